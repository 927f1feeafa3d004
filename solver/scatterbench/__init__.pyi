from .acquisition import Acquisition as Acquisition
from .errors import AccuracyError as AccuracyError
from .errors import InputError as InputError
from .errors import ScatterbenchError as ScatterbenchError
from .errors import TooLargeError as TooLargeError
from .estimators.catalogue import estimator as estimator
from .estimators.estimate import estimate as estimate
from .estimators.knowledge import Knowledge as Knowledge
from .estimators.prediction import predict_error as predict_error
from .estimators.projection import to_reconstruction as to_reconstruction
from .files.load import load as load
from .forward.operator import Operator as Operator
from .forward.simulate import simulate as simulate
from .inversion.diagnosis import diagnose as diagnose
from .inversion.reconstruction import Reconstruction as Reconstruction
from .inversion.reconstruction import Record as Record
from .inversion.recursive import invert as invert
from .inversion.settings import Settings as Settings
from .measurements import Measurements as Measurements
from .media.catalogue import background as background
from .media.catalogue import family as family
from .media.catalogue import scatterer as scatterer
from .media.image import image_scatterer as image_scatterer
from .media.prior import Prior as Prior

__version__: str
