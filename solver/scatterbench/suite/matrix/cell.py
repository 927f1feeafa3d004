"""A cell of a matrix: a scene, and the settings of its inversions."""

from dataclasses import MISSING, dataclass, fields, replace
from functools import cached_property

from scatterbench.seeds import digest
from scatterbench.suite.matrix.scene import Scene

SEARCH = "search"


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
    draws_from_recipe: str | None = None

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

    @cached_property
    def source_of_draws(self) -> Scene:
        """The scene whose draws a method may learn from. Those of another background get the same norm."""
        if not self.draws_from:
            return self.scene
        other = replace(self.scene, background=self.draws_from, background_recipe=self.draws_from_recipe)
        return replace(other, strength="relative", delta=self.background_ratio)

    @property
    def searches(self) -> bool:
        return SEARCH in (self.alpha, self.beta)


def identifying_settings(scene: Scene) -> dict[str, object]:
    """Returns the settings that identify a scene or a cell.

    A setting with a default counts only where it departs from it. So a new one needs a default, and then renames
    nothing.
    """
    values = {field: getattr(scene, field.name) for field in fields(scene)}
    return {field.name: value for field, value in values.items() if field.default is MISSING or value != field.default}
