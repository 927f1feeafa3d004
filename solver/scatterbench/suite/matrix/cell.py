"""What a job inverts and how: a cell of a matrix, and a method with its options."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any

from scatterbench.seeds import digest
from scatterbench.suite.matrix.scene import Scene

SEARCH = "search"
# The options that the workflow acts on, with their defaults: a multiple of α, and withholding the cell's draws.
_DEFAULT_OPTIONS = {"alpha_factor": 1.0, "without_draws": False}


@dataclass(frozen=True, kw_only=True)
class Cell(Scene):
    """A scene with the settings of its inversions."""

    absorbing: bool
    inversion_solver: str
    inversion_tol: float
    stopping: str
    alpha: float | str
    beta: float | str
    scatterer_tensor: tuple[float, float]
    search_draws: int
    background_draws: int = 2000
    draws_from: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.__dict__["scatterer_tensor"] = tuple(self.scatterer_tensor)

    @cached_property
    def name(self) -> str:
        """A readable name that differs for any two cells, and is the same in every release."""
        return f"{self.scatterer}-{self.background}-{self.delta:g}-{digest(identifying_settings(self))[:10]}"

    @cached_property
    def scene(self) -> Scene:
        return Scene(**{field.name: getattr(self, field.name) for field in fields(Scene)})

    @property
    def searches(self) -> bool:
        return SEARCH in (self.alpha, self.beta)


@dataclass(frozen=True)
class Method:
    """A method's name with its options. Two runs in one cell are the same if their `Method`s are equal.

    options: values that JSON can hold. One at its default is dropped, so that a new option renames no file.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        self.__dict__["options"] = dict(item for item in self.options.items() if item not in _DEFAULT_OPTIONS.items())

    def option(self, name: str) -> Any:
        return self.options.get(name, _DEFAULT_OPTIONS[name])

    @property
    def entry(self) -> str:
        """Its name on a leaderboard."""
        return f"{self.name} (no draws)" if self.option("without_draws") else self.name

    @property
    def columns(self) -> dict[str, Any]:
        """What tells its rows of a result table from those of other methods."""
        return {"method": self.name, "alpha_factor": self.option("alpha_factor")}


def identifying_settings(scene: Scene) -> dict[str, object]:
    """Returns the settings that identify a scene or a cell.

    A setting with a default counts only where it departs from it. So a new one needs a default, and then renames
    nothing.
    """
    values = {field: getattr(scene, field.name) for field in fields(scene)}
    return {field.name: value for field, value in values.items() if field.default is MISSING or value != field.default}
