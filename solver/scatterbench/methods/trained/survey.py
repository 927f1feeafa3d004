"""How the data that a model is for were taken."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from scatterbench.arrays import Array
from scatterbench.problem.measurements import Measurements

_CLOSE = 1e-3  # a table's four digits still match


class Survey(BaseModel):
    """The fields are those of `Measurements` and `Acquisition`. `unmeasured` lists the pairs outside the mask."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    wavenumbers: list[float]
    width: float
    noise: float | None
    phaseless: bool
    source_kind: str
    far_field: bool
    turning: bool = False
    sources: list[tuple[float, float]]
    receivers: list[tuple[float, float]]
    unmeasured: list[tuple[int, int]]

    @classmethod
    def of(cls, data: Measurements) -> "Survey":
        acquisition = data.acquisition
        return cls(
            wavenumbers=sorted(data.wavenumbers.tolist()),
            width=data.width,
            noise=data.noise,
            phaseless=data.phaseless,
            source_kind=acquisition.kind,
            far_field=acquisition.far_field,
            turning=acquisition.turning,
            sources=acquisition.sources.tolist(),
            receivers=acquisition.receivers.tolist(),
            unmeasured=[(source, receiver) for source, receiver in np.argwhere(~acquisition.mask).tolist()],
        )

    def difference(self, data: Measurements) -> str | None:
        """Returns the first way in which the data were taken otherwise, in words. The antennas' order is free."""
        theirs = Survey.of(data)
        for name in ("wavenumbers", "width", "phaseless", "source_kind", "far_field", "turning"):
            wanted, found = getattr(self, name), getattr(theirs, name)
            if not _same(wanted, found):
                return f"the model has {name} = {_shown(wanted)}, and the data have {_shown(found)}"
        places = []
        for name in ("sources", "receivers"):
            wanted, found = np.array(getattr(self, name)), np.array(getattr(theirs, name))
            if len(wanted) != len(found):
                return f"the model has {len(wanted)} {name}, and the data have {len(found)}"
            places.append(linear_sum_assignment(cdist(found, wanted, "sqeuclidean"))[1])
            gaps = np.hypot(*(found - wanted[places[-1]]).T)
            if gaps.max() > _CLOSE * abs(wanted).max():
                odd = gaps.argmax()
                its, ours = _shown(found[odd]), _shown(wanted[places[-1][odd]])
                return f"one of the data's {name} is ({its}), where the model has ({ours})"
        left_out = {(places[0][source], places[1][receiver]) for source, receiver in theirs.unmeasured}
        if differing := left_out ^ set(self.unmeasured):
            return f"{len(differing)} pairs of a source and a receiver are measured in only one of the two"
        return None


def _same(wanted: Any, found: Any) -> bool:
    if isinstance(wanted, str | bool):
        return wanted == found
    return np.shape(wanted) == np.shape(found) and np.allclose(found, wanted, rtol=_CLOSE, atol=0)


def _shown(value: Array | list[float] | float | str) -> str:
    return str(value) if isinstance(value, str | bool) else ", ".join(f"{number:.5g}" for number in np.ravel(value))
