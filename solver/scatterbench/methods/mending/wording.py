"""What is said of an instrument's faults."""

import math
from collections.abc import Iterator

import numpy as np

from scatterbench.arrays import Array
from scatterbench.inverse.findings import Findings
from scatterbench.inverse.model.instrument import Faults
from scatterbench.problem.elements import element_name, elements_of, shifts_in_words
from scatterbench.problem.host import host_in_words
from scatterbench.problem.measurements import Measurements

_MOST_NAMED = 5
_DECIBELS = 20 / math.log(10)


def notes_on(findings: Findings, faults: Faults, data: Measurements) -> Iterator[str]:
    """Yields a note for each of the `faults` that were fitted to these `data`."""
    if faults.overall and len(faults.sources) < len(data.acquisition.sources):
        gains = np.log(
            np.median(findings.source_gains.real, axis=1) + 1j * np.median(findings.source_gains.imag, axis=1)
        )
        yield f"fitted one gain for all pairs at each frequency: {'; '.join(map(_in_words, gains[:_MOST_NAMED]))}"
    yield from _on_elements(findings, faults, data)
    if faults.host and findings.host and data.host:
        yield f"the host fits the data best with {host_in_words(findings.host, data.host)}"
    elif faults.host:
        yield "fitted the host's wavenumbers, which differ from those of the calibration"
    if faults.shifts:
        yield shifts_in_words(findings.stated, findings.fitted, data.host)


def _on_elements(findings: Findings, faults: Faults, data: Measurements) -> Iterator[str]:
    drifts: dict[int, list[Array]] = {}
    gains, free = (findings.source_gains, findings.receiver_gains), (faults.sources, faults.receivers)
    for values, elements, chosen in zip(gains, elements_of(data.acquisition), free, strict=True):
        usual = np.median(values.real, axis=1) + 1j * np.median(values.imag, axis=1)
        for index in sorted(chosen):
            drifts.setdefault(int(elements[index]), []).append(values[:, index] / usual)
    names = {element: element_name(data.acquisition, element, data.host) for element in drifts}
    for element in [element for element, own in drifts.items() if not np.all(own)]:
        yield f"{names[element]} is nearly dead, and was left out"
        del drifts[element]
    means = {element: complex(np.log(own).mean()) for element, own in drifts.items()}
    if len(means) <= _MOST_NAMED:
        yield from (f"{names[element]} has drifted by {_in_words(mean)}" for element, mean in means.items())
        return
    kinds = " and ".join(name for name, own in zip(("source", "receiver"), free, strict=True) if len(own) > _MOST_NAMED)
    if data.gains == "unknown":
        yield f"fitted a gain for each {kinds or 'element'}, since there is no empty measurement"
        return
    worst, values = max(means, key=lambda element: abs(means[element])), np.array(list(means.values()))
    yield (
        f"fitted a gain for each {kinds or 'element'}: they have drifted apart by {_DECIBELS * values.real.std():.1f} "
        f"dB "
        f"and {math.degrees(values.imag.std()):.1f}°, and {names[worst]} the most, by {_in_words(means[worst])}"
    )


def _in_words(logarithm: complex) -> str:
    return f"{round(_DECIBELS * logarithm.real, 1) + 0:+.1f} dB and {round(math.degrees(logarithm.imag), 1) + 0:+.1f}°"
