"""A known background: a medium that is in place for the empty measurement too."""

from functools import cached_property
from typing import Any

from scatterbench.arrays import Array
from scatterbench.forward.interface import Axis, Model
from scatterbench.forward.subgrid import SharpMedium
from scatterbench.media.medium import Medium, jumps
from scatterbench.problem.host import Dispersion
from scatterbench.runtime.work import uncounted


class KnownBackground:
    """A known background at one wavenumber, in the solver's units. All solves share its fields on each grid.

    stated: its contrast at the highest wavenumber.
    """

    def __init__(self, stated: Medium, dispersion: Dispersion) -> None:
        self.stated, self._dispersion = stated, dispersion
        self._models: dict[object, Model] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.stated, self._dispersion)

    @cached_property
    def sharp(self) -> SharpMedium | None:
        return SharpMedium(self.stated, self._dispersion) if jumps(self.stated) else None

    def contrast(self, axis: Axis, k: complex) -> Array:
        """Returns the contrast (n, n) on a solver's grid."""
        if axis.follows_jumps or not self.sharp:
            return self._dispersion(axis.project(self.stated))
        return self.sharp.contrast(axis, k)

    def around(self, model: Model, rtol: float) -> Model:
        """Returns the `model` of empty space, with this background put in. Its fields are solved to `rtol`."""
        key = len(model.axis.breaks), len(model.axis.nodes), rtol
        if key not in self._models:
            with uncounted():
                self._models[key] = model.relative_to(self.contrast(model.axis, model.wavenumber), rtol)
        return self._models[key]
