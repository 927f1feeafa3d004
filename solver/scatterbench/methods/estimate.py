"""Running a named estimator on data sets."""

import math
from collections.abc import Iterable, Sequence, Sized
from dataclasses import replace
from functools import reduce
from statistics import median_low
from typing import Any

import numpy as np

from scatterbench.arrays import Array
from scatterbench.cautions import Caution, as_caution, warn, with_new_codes
from scatterbench.errors import InputError
from scatterbench.inverse.model.problem import is_wide
from scatterbench.inverse.reconstruction import ERROR_BARS, Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.media.medium import Medium
from scatterbench.media.pixels import pixel_centres
from scatterbench.media.prior import Prior
from scatterbench.methods.catalogue import ESTIMATORS, Estimator
from scatterbench.methods.draws import as_draws
from scatterbench.methods.imaging.pixel_problem import EXPLAINED
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.mending.mend import Mending, mended
from scatterbench.methods.mending.wider_domain import in_wider_domain
from scatterbench.methods.paper import estimators  # noqa: F401  (registers what `invert` runs)
from scatterbench.methods.warning_signs import convergence_warnings, physics_warnings, record_warnings
from scatterbench.problem.measurements import Measurements, mean_measurements, require_same_band

_FEW_SCANS = 8
# Ratios of a misfit to the median. Exact data can only have another convention, which spoils a fit far more.
_STANDS_OUT, _STANDS_OUT_IF_EXACT = 1.3, 2.0


def estimate(
    method: str,
    data_sets: Measurements | Iterable[Measurements],
    settings: Settings | None = None,
    *,
    background_mean: Medium | None = None,
    background_samples: Iterable[Medium] | Array = (),
    known_background: Medium | None = None,
    relative_to: Medium | Array | None = None,
    scatterer_prior: Prior | None = None,
    background_prior: Prior | None = None,
    model: Any = None,
    **options: Any,
) -> Reconstruction:
    """Estimates the scatterer from data sets that were each taken through another draw of the background.

    method: "sisdnp", "misdnp", "sisdp", "rla", "rla_known", "auto", "born", "rytov", "csi", "tv" or "trained" for one
        data set; "mimdnp", "simdnp", "mimdp" or "coupled" for several; "separate", "learned" or "learned_tv" for
        either; or a name given to `estimator`.
    background_mean: E(η)(x, y); zero by default.
    background_samples: draws of η, for misdnp, separate, learned and learned_tv: media, or an array (draw, x, y) of
        values at the centres of pixels that tile the square.
    known_background: the true η, for rla_known, whose data are the field of q + η.
    relative_to: for any method, a known background that was in place for the empty measurement, so that the data
        are what q adds to its field. It replaces that of the `Measurements`, which also hold the host and the domain.
    scatterer_prior, background_prior: for sisdp, mimdp and coupled. Without the first, q is truncated.
    model: for trained: the result of `train`, or the path of the file that it was saved to.
    options: the method's own keyword arguments, and fields of `Settings` such as solver="hps".

    Data that have another convention, or faults of the instrument, are mended first, and the result's notes say how.
    Anything that is given but has no effect on the method gets a UserWarning, which the result also keeps.
    """
    chosen, settings = ESTIMATORS[str(method).lower()].with_options(options, settings or Settings())
    data = _as_data_sets(data_sets)
    if relative_to is not None:
        data = [replace(data_set, relative_to=relative_to) for data_set in data]
    if chosen.uses in ("one", "guesses") and len(data) > 1:
        raise InputError(f"{chosen.name} takes one data set, not {len(data)}; mimdnp and mimdp take several")
    draws = as_draws(background_samples, data[0].width) if chosen.takes_draws else ()
    knowledge = Knowledge(
        settings=settings,
        background_mean=background_mean,
        scatterer_prior=scatterer_prior,
        background_prior=background_prior,
        background=known_background if chosen.oracle else None,
        background_samples=draws if chosen.samples else (),
        model=model,
    )
    given = {
        "background_mean": background_mean,
        "background_samples": None if isinstance(background_samples, Sized) and not len(background_samples) else True,
        "known_background": known_background,
        "scatterer_prior": scatterer_prior,
        "background_prior": background_prior,
        "model": model,
    }
    return _run(chosen, data, knowledge, draws, [name for name, value in given.items() if value is not None])


def invert(
    data: Measurements, settings: Settings | None = None, *, background: Medium | None = None, **options: Any
) -> Reconstruction:
    """Minimises ½‖d − F(q + background)‖² over the modes m₁ + m₂ ≤ 2k·width/π (Algorithm 1 of the paper).

    background: a known part of the contrast, η(x, y), which the result does not include.
    options: fields of `Settings`, such as solver="hps".
    """
    method = ESTIMATORS["rla" if background is None else "rla_known"]
    method, settings = method.with_options(options, settings or Settings())
    return _run(method, [data], Knowledge(settings=settings, background=background), (), [])


def _run(
    method: Estimator, data: Sequence[Measurements], knowledge: Knowledge, draws: Sequence[Medium], given: list[str]
) -> Reconstruction:
    """Returns the method's result, with warnings on the options that it ignored and on a plainly wrong outcome."""
    changed = knowledge.settings.changed
    unheeded = [method.no_effect(name, name) for name in (*changed, *given) if not method.heeds(name)]
    for caution in unheeded:
        warn(caution, stacklevel=3)
    image = _with_mended_data(method, data, knowledge, draws)
    if method.name == "auto":
        quiet = replace(knowledge, settings=replace(knowledge.settings, progress=None))
        image = in_wider_domain(image, data[0], knowledge.settings, lambda wider: method(wider, quiet))
    if knowledge.settings.error_bars and image.deviations is None:
        text = f"error_bars has no effect here: {method.name} gave none. They come from {ERROR_BARS}"
        unheeded.append(Caution("option_ignored", text))
        warn(unheeded[-1], stacklevel=3)
    found = _warnings_without_solving(image, image.mended or data[0]) if method.heeded and method.name != "auto" else []
    return replace(image, warnings=(*with_new_codes(found, image.warnings), *unheeded))


def _with_mended_data(
    method: Estimator, data: Sequence[Measurements], knowledge: Knowledge, draws: Sequence[Medium]
) -> Reconstruction:
    """Runs the method. If its result leaves room for a fault and the data show one, it is run again without that."""
    settings, image, mendings = knowledge.settings, None, list[Mending]()
    if not isinstance(data[0], Measurements):
        raise InputError(f"expected Measurements, from simulate or load, not {type(data[0]).__name__}")
    method.require_suitable(data[0], settings.solver)
    if data[0].gains != "unknown":
        image = _combined(method, data, knowledge, draws).of_data(data[0])
    doubts = [True] * len(data) if image is None else _doubts(image, data, method.name == "auto")
    if image and (not any(doubts) or "one_rod" in {as_caution(warning).code for warning in image.warnings}):
        return image
    best, fixed = image if method.name == "auto" else None, len(data) > 1 or method.takes_model
    for one, doubt in zip(data, doubts, strict=True):
        looked_at = doubt or (mendings and mendings[0].changed)  # the first scan's fault may be that of all
        can_absorb = "lossy host" not in method.refused
        mendings.append(mended(one, settings, best, fixed, can_absorb) if looked_at else Mending(one))
    first = mendings[0]
    if image is None or any(mending.changed for mending in mendings):
        reported = settings.progress if image is None else None
        # In a wide scene, the search for a start is too dear to repeat.
        resumed = method.name == "auto" and first.changed and is_wide(first.data, settings.solver)
        absorbing = settings.absorbing or any(mending.absorbs for mending in mendings)
        initial = first.pixels if resumed else settings.initial
        knowledge = replace(
            knowledge, settings=replace(settings, progress=reported, initial=initial, absorbing=absorbing)
        )
        image = _combined(method, [mending.data for mending in mendings], knowledge, draws).of_data(first.data)
        image = replace(image, notes=image.notes[resumed:])
    notes = (f"data set {index}: " * (len(data) > 1) + note for index, one in enumerate(mendings) for note in one.notes)
    return replace(
        image,
        notes=(*notes, *image.notes),
        warnings=reduce(with_new_codes, (mending.warnings for mending in mendings), image.warnings),
        instrument=first.findings,
        mended=first.data if first.changed else None,
    )


def _doubts(image: Reconstruction, data: Sequence[Measurements], judged: bool) -> list[bool]:
    """Returns, for each data set, whether the result leaves room for a fault. A `judged` one has all its warnings."""
    if not image.records and data[0].gains != "exact":
        return [True] * len(data)
    warnings = image.warnings if judged else record_warnings(image, data[0])
    poor = any(as_caution(warning).code == "poor_fit" for warning in warnings)
    has_own_runs = len(image.records) == len(data)
    runs = image.records if has_own_runs else image.records[:1] * len(data)
    misfits = np.array(
        [np.nan_to_num(run[-1].misfit if run else math.nan, nan=1.0) for run in runs] or [0.0] * len(data)
    )
    exact = np.array([one.gains == "exact" for one in data])
    # A look costs as much as `auto`. Most scans are sound, so beside the first it goes to those that stand out.
    odd = (misfits > np.where(exact, _STANDS_OUT_IF_EXACT, _STANDS_OUT) * median_low(misfits)) | (
        np.arange(len(data)) == 0
    )
    odd |= (len(data) <= _FEW_SCANS) & ~(exact & has_own_runs)
    return list(map(bool, odd & (poor | (~exact & (misfits > EXPLAINED)))))


def _warnings_without_solving(image: Reconstruction, data: Measurements) -> list[Caution]:
    """Returns those warnings of `diagnose` that need no solve."""
    values = image.on_grid(data.domain.to_user(pixel_centres(64)))
    records = [record for run in image.records for record in run]
    return [*record_warnings(image, data), *physics_warnings(values, data), *convergence_warnings(records)]


def _combined(
    method: Estimator, data: Sequence[Measurements], knowledge: Knowledge, draws: Sequence[Medium]
) -> Reconstruction:
    match method.uses:
        case "each":
            return average([method(data_set, knowledge) for data_set in data])
        case "guesses":
            results = [method(data[0], replace(knowledge, background=guess)) for guess in draws]
            if not results:
                raise InputError(f"{method.name} needs background_samples: draws of the background")
            return average(results)
        case "mean":
            return method(mean_measurements(data), knowledge)
        case "all":
            return method(data, knowledge)
    return method(data[0], knowledge)


def average(results: Sequence[Reconstruction]) -> Reconstruction:
    """Returns the mean of the results, with its standard error and the records of all of them."""
    n = len(results)
    if n == 1:
        return results[0]
    mean = np.mean([result.coefficients for result in results], axis=0)
    return Reconstruction(
        results[0].wavenumbers,
        mean,
        width=results[0].width,
        pixelated=results[0].pixelated,
        records=tuple(records for result in results for records in result.records),
        deviations=np.array([result.coefficients[-1] - mean[-1] for result in results]) / math.sqrt(n * (n - 1)),
        warnings=reduce(with_new_codes, (result.warnings for result in results), ()),
    )


def _as_data_sets(data_sets: Measurements | Iterable[Measurements]) -> Sequence[Measurements]:
    if not isinstance(data_sets, Sequence):
        data_sets = list(data_sets) if isinstance(data_sets, Iterable) else [data_sets]
    if not data_sets:
        raise InputError("there is no data set to invert")
    for index, data in enumerate(data_sets):
        if not isinstance(data, Measurements):
            raise InputError(f"data set {index} must be Measurements, from simulate or load, not {type(data).__name__}")
        require_same_band(data_sets[0], data, index)
    return data_sets
