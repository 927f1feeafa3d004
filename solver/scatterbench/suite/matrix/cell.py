"""One cell of a matrix: a scene, and how to invert its data."""

from dataclasses import MISSING, dataclass, fields
from functools import cached_property

from scatterbench.seeds import digest
from scatterbench.suite.matrix.scene import Scene

SEARCH = "search"


@dataclass(frozen=True, kw_only=True)
class Cell(Scene):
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
        """Readable, different for any two cells, and the same in every release."""
        return f"{self.scatterer}-{self.background}-{self.delta:g}-{digest(stated(self))[:10]}"

    @cached_property
    def scene(self) -> Scene:
        return Scene(**{field.name: getattr(self, field.name) for field in fields(Scene)})

    @property
    def searches(self) -> bool:
        return SEARCH in (self.alpha, self.beta)


def stated(scene: Scene) -> dict[str, object]:
    """The settings that identify a scene or a cell. One that has a default counts only where it departs from it,
    so a new setting needs one, and then renames nothing."""
    values = {field: getattr(scene, field.name) for field in fields(scene)}
    return {field.name: value for field, value in values.items() if field.default is MISSING or value != field.default}
