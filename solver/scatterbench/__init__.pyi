from .errors import AccuracyError as AccuracyError
from .errors import InputError as InputError
from .errors import ScatterbenchError as ScatterbenchError
from .errors import TooLargeError as TooLargeError
from .files.load import load as load
from .forward.simulate import simulate as simulate
from .inverse.operator import Operator as Operator
from .inverse.reconstruction import Reconstruction as Reconstruction
from .inverse.reconstruction import Record as Record
from .inverse.settings import Settings as Settings
from .media.catalogue import background as background
from .media.catalogue import family as family
from .media.catalogue import scatterer as scatterer
from .media.image import image_scatterer as image_scatterer
from .media.prior import Prior as Prior
from .methods.catalogue import estimator as estimator
from .methods.estimate import estimate as estimate
from .methods.estimate import invert as invert
from .methods.imaging.diagnosis import diagnose as diagnose
from .methods.knowledge import Knowledge as Knowledge
from .methods.paper.prediction import predict_error as predict_error
from .methods.projection import to_reconstruction as to_reconstruction
from .problem.acquisition import Acquisition as Acquisition
from .problem.host import Dielectric as Dielectric
from .problem.host import Fluid as Fluid
from .problem.measurements import Measurements as Measurements

__version__: str
