"""Training a model for data sets like a given one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from scatterbench.arrays import Array, count
from scatterbench.errors import InputError
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import SCATTERERS, Family, family_names
from scatterbench.media.medium import Medium
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.methods.draws import as_draws
from scatterbench.methods.learned.summary import basis_for
from scatterbench.methods.network.layout import FOR_ONE_FAMILY
from scatterbench.methods.network.torch_extra import require_torch
from scatterbench.methods.trained.examples import Examples, imitation_of, members_of, pictures_of
from scatterbench.methods.trained.sizes import BATCH, affordable
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.cores import using_cores
from scatterbench.runtime.threads import one_thread

if TYPE_CHECKING:
    from scatterbench.methods.trained.model import Model

# They take about 6 minutes and 1 GB on two cores. A larger problem gets fewer steps and pictures.
_STEPS, _PICTURES = 5000, 12_000
_SOLVED, _LEAST_SOLVED = 24, 12  # scenes in all, and for each kind of background


def train(
    data: Measurements,
    *,
    background_samples: Iterable[Medium] | Array = (),
    scatterers: str = "shapes_or_lumps",
    seed: int = 0,
    steps: int | None = None,
    progress: bool = True,
) -> Model:
    """Fits a network for the method "trained". It needs the extra `torch`.

    data: only its acquisition, wavenumbers, width and noise level are used. A noise level that is not stated is
        judged from a fit of these data.
    background_samples: draws of η, as for `estimate`. Without them the scatterers lie in empty space.
    scatterers: the name of a family. Its members are stretched over the data's square.
    seed: the same one gives the same model on the same machine, with the same number of threads.
    steps: of the descent. The default takes the same few minutes for a problem of any size.
    progress: show a bar.
    """
    if not isinstance(data, Measurements):
        raise InputError(f"train takes one data set as Measurements, from simulate or load, not {type(data).__name__}")
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    return train_on(data, [scatterers], [as_draws(background_samples, data.width)], int(seed), steps, progress)


@one_thread()
def train_on(
    like: Measurements,
    families: Sequence[str],
    backgrounds: Sequence[Sequence[Medium]],
    seed: int,
    steps: int | None,
    progress: bool,
) -> Model:
    """Returns one model for several families, and for the draws of several kinds of background."""
    require_torch()
    import torch

    from scatterbench.methods.network.descent import fitted_network
    from scatterbench.methods.trained.model import Model  # it imports pydantic, which is slow
    from scatterbench.methods.trained.survey import Survey

    ESTIMATORS["trained"].require_suitable(like)
    if any(len(draws) == 1 for draws in backgrounds):
        raise InputError("train needs two or more draws of the background, and works best with hundreds")
    basis, members = basis_for(like, Settings())[0], members_of(list(map(_family, families)), seed)
    steps = affordable(_STEPS, basis) if steps is None else count(steps, "steps")
    n_solved = max(_SOLVED // len(backgrounds), _LEAST_SOLVED)

    scenes = tqdm(
        total=n_solved * len(backgrounds), desc="solving scenes", unit="scene", disable=None if progress else True
    )
    with scenes, using_cores(torch.get_num_threads()):
        scatterers = [members(index) for index in range(n_solved)]
        imitations = [imitation_of(like, scatterers, draws, basis, seed, scenes.update) for draws in backgrounds]
    indices = range(min(affordable(_PICTURES, basis), steps * BATCH))
    drawn = tqdm(
        indices, desc="drawing scatterers", unit="scatterer", disable=None if progress else True, mininterval=1
    )
    examples = Examples(*pictures_of(map(members, drawn), len(indices), basis), imitations)
    statistics = examples.statistics(basis)
    network = fitted_network(FOR_ONE_FAMILY, examples.batches(statistics, basis), steps, seed, progress)
    weights = {name: weight.contiguous().numpy() for name, weight in network.state_dict().items()}
    training: dict[str, Any] = {
        "scatterers": list(families),
        "draws": list(map(len, backgrounds)),
        "seed": seed,
        "steps": steps,
    }
    training["misfit"] = max(one.misfit for one in imitations)
    return Model(Survey.of(like), basis.n_sines, statistics, weights, training)


def _family(name: str) -> Family:
    families = family_names()
    if name not in families:
        raise InputError(f"scatterers must name a family ({', '.join(families)}), not {name!r}")
    family = SCATTERERS[name]
    assert isinstance(family, Family)
    return family
