"""The signs that a result does not explain its data.

A warning says what was seen, then after a colon the evidence, the likely causes and what to try. The limits were set
on seeds below 200 of benchmarks/scenes.py. Only the allowance of 0.33 rests on the Institut Fresnel's measurements, so
those are no independent test of it.
"""

from collections.abc import Sequence

import numpy as np

from scatterbench.cautions import Caution
from scatterbench.inverse.model.point import Point
from scatterbench.inverse.reconstruction import Reconstruction, Record
from scatterbench.inverse.steps.continuation import records_of
from scatterbench.inverse.steps.gauss_newton import Descent
from scatterbench.problem.measurements import Measurements

_CAUSES = (
    "Likely causes: the calibration (a source must be (i/4)H₀ or a unit plane wave); a lossy host that is not stated "
    "rightly; wrong antenna positions, wave speed or units; detectors that turn with the source; an object that "
    "absorbs (needs --absorbing), lies outside the domain (try a larger --width or radius), or is too strong for the "
    "lowest frequency"
)
# The misfit beyond the noise that careful laboratory data stay under. With fewer than three frequencies, a wrong
# picture can explain much of the data, so less is allowed; and a stated noise level is taken at its word.
_ALLOWED, _ALLOWED_IF_STATED = (0.1, 0.2, 0.33), 0.1
_OUTVOTED = 5  # among so many frequencies, one may fit poorly, unless it is the highest
_MOSTLY_NOISE = 0.7  # a misfit
_POOR_RECORD = 0.45  # a misfit, where the records are all there is to go by
_FEW_MODES = 3.0  # below this wavenumber, the paper's truncation alone leaves a large misfit


def allowance(n_frequencies: int, noise: float | None) -> float:
    """The misfit beyond the noise that raises no doubt."""
    return _ALLOWED[min(n_frequencies, len(_ALLOWED)) - 1] if noise is None else _ALLOWED_IF_STATED


def outvoted(point: Point, noise: float | None, allowed: float | None = None) -> int | None:
    """The one channel that fits poorly while many others agree, if there is one."""
    poor, count = _poor_channels(point, noise, allowed), len(point.fits)
    return poor[0] if len(poor) == 1 and count >= _OUTVOTED and poor[0] < count - 1 else None


def fits_well(point: Point, noise: float | None, allowed: float | None = None) -> bool:
    agree = not _poor_channels(point, noise, allowed) or outvoted(point, noise, allowed) is not None
    return agree and float(np.median(point.misfits)) < _MOSTLY_NOISE


def _poor_channels(point: Point, noise: float | None, allowed: float | None = None) -> list[int]:
    excess = point.systematic
    if noise is not None:
        # Somewhat more white noise than was stated does no harm, but several times as much is worth a word.
        beyond, far_beyond = (np.sqrt(np.maximum(point.misfits**2 - level**2, 0)) for level in (noise, 2 * noise))
        excess = np.maximum(np.minimum(excess, beyond), far_beyond / 2)
    return np.flatnonzero(excess > (allowed or allowance(len(point.fits), noise))).tolist()


def of_point(point: Point, noise: float | None) -> list[Caution]:
    if fits_well(point, noise):
        return []
    records = records_of(Descent(point))
    if poor := _poor_channels(point, noise):
        listed = [record for j, record in enumerate(records) if j in poor or record.misfit > _MOSTLY_NOISE]
        return _of_misfits(listed, len(records), noise)
    text = (
        f"the fit is poor: the misfit is {point.misfit:.2f}, and looks like noise. Likely causes: an object too faint "
        "for the noise, or rows that were shuffled; otherwise the calibration, or a lossy host"
    )
    return [Caution("poor_fit", text)]


def of_records(image: Reconstruction, data: Measurements) -> list[Caution]:
    """A coarser judgement than `of_point`, which needs no solve."""
    limit = max(_POOR_RECORD, 1.2 * (data.noise or 0))
    poor = {
        record.k: record
        for run in image.records
        for record in run
        if record.misfit > limit and (data.domain.wavenumber(record.k) >= _FEW_MODES or record is run[-1])
    }
    return _of_misfits(list(poor.values()), len(data.wavenumbers), data.noise)


def _of_misfits(poor: Sequence[Record], n_frequencies: int, noise: float | None) -> list[Caution]:
    """`poor` has a record for each wavenumber that fits poorly."""
    if not poor:
        return []
    worst = max(poor, key=lambda record: record.misfit)
    where = f"at {len(poor)} of {n_frequencies} frequencies, " if n_frequencies > 1 else ""
    stated = "" if noise is None else f", against a noise level of {noise:g}"
    text = f"the fit is poor: {where}the misfit reaches {worst.misfit:.2f} (k = {worst.k:.4g}){stated}. {_CAUSES}"
    return [Caution("poor_fit", text)]


def of_convergence(records: Sequence[Record]) -> list[Caution]:
    if not (failed := sum(not record.converged for record in records)):
        return []
    how = "used up its budget of work" if any(one.reason == "budget" for one in records) else "stalled or was stopped"
    text = (
        f"the iteration did not converge: it {how}, which affects {failed} of {len(records)} fits at one frequency. "
        "Likely causes: a very strong object, metal, or other data that fit no model; see misfit.parquet"
    )
    return [Caution("not_converged", text)]
