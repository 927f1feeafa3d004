"""An object of any kind behind a background of which little or nothing is known, and whether there is one at all."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.fft import dstn

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.methods.catalogue import built_in
from scatterbench.methods.imaging.auto import choose_and_fit
from scatterbench.methods.knowledge import Knowledge
from scatterbench.methods.learned.detection.evidence import evidence_of_object
from scatterbench.methods.learned.generic.split import Split, split_scans
from scatterbench.methods.learned.generic.view import MOST_K, Lens
from scatterbench.methods.learned.summary import ScanSummary, summarise_scans
from scatterbench.methods.learned.wording import notes_on_strength, warnings_on_draws
from scatterbench.problem.measurements import Measurements, mean_measurements
from scatterbench.runtime.threads import one_thread

# With nothing known, the square must be this many wavelengths wide, and the antennas may miss this share of its modes.
_LEAST_WAVELENGTHS, _MOST_UNSEEN = 1.9, 0.05
_FAINT = 0.1  # a background under this share of the whole harms auto less than the network harms the object


@built_in(
    "separate", ("solver", "stopping", "initial", "background_mean"), uses="all", samples=True, refuses=("lossy host",)
)
@one_thread()
def separate(data_sets: Sequence[Measurements], knowledge: Knowledge) -> Reconstruction:
    """Returns q with error bars, the background of a lone scan, and a p-value where draws or scans justify one."""
    given, first = summarise_scans("separate", data_sets, knowledge), data_sets[0]
    lens = Lens(given.tailed, given.scans.matrix, given.scans.variances, given.k, first.disc)
    obstacle = _obstacle(lens, first)
    if obstacle and len(data_sets) == 1 and not given.draws:
        raise InputError(
            f"separate cannot split this one scan with nothing known of the background: {obstacle}. Give draws of the "
            "background or several scans, or use auto for a picture of the object and the background together"
        )
    evidence = evidence_of_object(given, data_sets, knowledge)
    summary, distinct = given, given.scans.distinct
    if len(distinct) < len(data_sets) and (distinct[1:] or given.draws or not obstacle):
        summary = given.without_repeats()
    verdict, summary = summary.verdict, _most_trusted(summary, may_know_nothing=not obstacle)
    informed = bool(summary.draws) or len(summary.scans) > 1
    split = split_scans(summary, lens, informed)

    image = _reconstruction(split, first, with_background=len(summary.scans) == 1)
    notes = notes_on_strength(verdict) if summary.draws else ()
    if given.draws and not summary.draws:
        notes = ("made the picture without the draws",)
    if not informed and split.background_share < _FAINT and knowledge.background_mean is None and not given.wide:
        alike = all((data.acquisition, data.phaseless) == (first.acquisition, first.phaseless) for data in data_sets)
        plain = choose_and_fit(mean_measurements(data_sets) if alike else first, knowledge)
        notes += ("found no background to speak of, so the picture is that of auto", *plain.notes)
        blank = image.background and replace(image.background, coefficients=0 * image.background.coefficients)
        image = replace(plain, background=blank, deviations=image.deviations)
    elif not informed and lens.k > MOST_K:
        notes += (f"separated the modes up to {2 * MOST_K:g} along a side; finer detail does not come from the data",)
    return replace(
        image,
        records=image.records or given.records,
        notes=(*given.notes, *notes, *evidence.notes),
        warnings=(*image.warnings, *given.warnings, *warnings_on_draws(verdict, fitted=True), *evidence.warnings),
        p_value=evidence.p_value,
    )


def _obstacle(lens: Lens, data: Measurements) -> str | None:
    """Returns, in words, why these data are too poor to show a background's statistics by themselves."""
    if (wavelengths := data.domain.wavelengths(data.wavenumbers.max())) < _LEAST_WAVELENGTHS:
        return f"the domain is {wavelengths:.2g} wavelengths wide at the top frequency, and it takes two"
    if (unseen := lens.unseen_share()) > _MOST_UNSEEN:
        return (
            f"these data leave {unseen:.0%} of the coarser detail poorly determined, as a narrow view, too few "
            "antennas or too much noise do"
        )
    return None


def _most_trusted(summary: ScanSummary, may_know_nothing: bool) -> ScanSummary:
    """Returns the summary without its draws, if they mislead or if the differences between the scans say more."""
    n_differences = len(summary.scans) - 1
    misleading = summary.verdict.symptom and (n_differences or may_know_nothing)
    if summary.draws and (misleading or len(summary.draws) < n_differences):
        return summary.without_draws()
    return summary.with_fitted_strength()


def _reconstruction(split: Split, data: Measurements, with_background: bool) -> Reconstruction:
    top, n = data.wavenumbers.max(keepdims=True), len(split.object)
    return Reconstruction(
        top,
        _sine_series(split.object, n // 2),
        width=data.width,
        background=Reconstruction.from_pixels(top, split.background, width=data.width) if with_background else None,
        deviations=_sine_series(np.sqrt(split.variance), n // 4),
    )


def _sine_series(pixels: Array, count: int) -> Array:
    """Returns the first coefficients (1, count, count) of the sine series through values at the pixels' centres."""
    return dstn(pixels)[None, :count, :count] / len(pixels) ** 2
