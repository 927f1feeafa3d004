"""A network's picture, from the physical estimate of one data set."""

from scatterbench.cautions import Caution
from scatterbench.errors import InputError
from scatterbench.inverse.model.noise import LINEARIZATION_ERROR
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import WIDE_SCENE, built_in
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.trained.physical import physical_estimate
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.threads import one_thread

_NOISIER = 2.0  # a misfit of up to this multiple of the largest in training is no cause for a warning


@built_in(
    "trained", ("solver", "model", "initial"), refuses=("lossy host", "round domain", "known background", WIDE_SCENE)
)
@one_thread()
def trained(data: Measurements, knowledge: Knowledge) -> Reconstruction:
    """Returns q on pixels, by the `model` that `train` made for such data."""
    # Listing the methods imports this file, so what is slow to import waits until here.
    from scatterbench.methods.trained.model import as_model

    model, settings = as_model(knowledge.model), knowledge.settings
    if difference := model.survey.difference(data):
        raise InputError(f"the model is for another acquisition: {difference}. Train one for these data")
    if settings.absorbing:
        raise InputError("trained recovers a real contrast only; for an absorbing one use auto")
    if settings.n_modes not in (None, model.n_sines):
        raise InputError(f"n_modes is {settings.n_modes}, but the model was trained with {model.n_sines}")
    estimate, records = physical_estimate(data, model.basis, settings)
    pixels, warnings = model.picture(estimate), []
    if records[-1].misfit > _NOISIER * max(usual := model.training["misfit"], LINEARIZATION_ERROR):
        text = (
            f"the data are noisier than the network's examples: their misfit is {records[-1].misfit:.2g}, and the "
            f"examples' was {usual:.2g} at most. It may draw the noise as an object; train it for these data"
        )
        warnings.append(Caution("noisier_than_training", text))
    return Reconstruction.from_pixels(data.wavenumbers, pixels, width=data.width, records=(records,), warnings=warnings)
