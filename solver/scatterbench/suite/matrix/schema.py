"""Reading a matrix file: its sections and their keys. docs/reference/matrix.md explains them."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator, model_validator

from scatterbench.counts import MOST_DRAWS
from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.media.catalogue import SPECTRAL_SCALE
from scatterbench.media.prior import Prior
from scatterbench.runtime.plugins import load_plugin
from scatterbench.storage.document import explained, parse_yaml
from scatterbench.suite.matrix.values import (
    SEVERAL,
    BackgroundEntry,
    Band,
    Count,
    MethodEntry,
    Name,
    NamedFile,
    Positive,
    ScattererEntry,
    Section,
    SolverName,
    Tensor,
    Tolerance,
    Wavenumber,
    Wavenumbers,
    weight,
)

_SHARED_BY_A_TRACK = {"methods", "k", "n_sources", "n_receivers", "radius", "up_to", "aperture", "noise", "phaseless"}
_OF_DETECTION = (
    *("scatterer", "background", "strength", "delta", "spectral_scale", "background_draws", "draws_from"),
    *("k", "n_sources", "n_receivers", "radius", "aperture", "noise", "phaseless", "data_tol", "inversion_tol"),
    "rig",
)


class Case(Section):
    """Settings that can stand under `defaults`, in an experiment, or in one of its cases."""

    scatterer: Annotated[list[ScattererEntry], *SEVERAL] = [ScattererEntry(name="bumps")]
    member: Annotated[list[Annotated[int, Field(ge=0)]], *SEVERAL] = [0]
    background: Annotated[list[BackgroundEntry], *SEVERAL] = [BackgroundEntry(name="resonant")]
    delta: Annotated[list[Annotated[float, Field(ge=0)]], *SEVERAL] = [10.0]
    noise: Annotated[list[Annotated[float, Field(ge=0, le=1)]], *SEVERAL] = [0.0]
    aperture: Annotated[list[Annotated[float, Field(gt=0, le=360)]], *SEVERAL] = [360.0]
    phaseless: Annotated[list[bool], *SEVERAL] = [False]
    n_sources: Annotated[list[Annotated[int, Field(ge=1, le=1000)]], *SEVERAL] = [30]
    n_receivers: Annotated[list[Annotated[int, Field(ge=1, le=2000)]], *SEVERAL] = [120]
    rig: Annotated[list[NamedFile], *SEVERAL] | None = None
    up_to: Annotated[list[Positive], *SEVERAL] | None = None

    methods: Annotated[list[MethodEntry], *SEVERAL] = [MethodEntry(method="rla")]
    n_samples: Annotated[list[Count], *SEVERAL] = [10]
    draws: Count = 1
    alpha_factors: Annotated[list[Positive], *SEVERAL] = [1.0]
    groups: Count = 10
    pool: Count = 1
    batch: Count = 50
    min_batch: Count = 1

    k: Band = [1 + j / 2 for j in range(18)]
    strength: Literal["absolute", "relative"] = "absolute"
    spectral_scale: Positive = SPECTRAL_SCALE
    radius: Annotated[float, Field(ge=2.25)] = 3.0
    absorbing: bool = False
    data_solver: SolverName = "auto"
    data_tol: Tolerance = 1e-5
    inversion_solver: SolverName = "auto"
    inversion_tol: Tolerance = 1e-4
    stopping: Literal["default", "strict"] = "default"
    alpha: Annotated[float | str, BeforeValidator(weight(zero_allowed=False))] = 1.0
    beta: Annotated[float | str, BeforeValidator(weight(zero_allowed=True))] = 0.0
    scatterer_tensor: Tensor = [1.0, 1.0]
    search_draws: Count = 10
    background_draws: Annotated[int, Field(ge=0, le=MOST_DRAWS)] = 2000
    draws_from: BackgroundEntry | None = None


class Experiment(Case):
    description: str = ""
    layout: Literal["methods", "samples", "pooling", "weights", "draws", "conditions", "ranking", "visibility"] = (
        "methods"
    )
    cases: Annotated[list[Case], Field(min_length=1)] = [Case()]


class Shifted(Section):
    """A track's split `shifted`. What it does not set is as in the first entry of the track's `mix`."""

    scatterer: Annotated[list[ScattererEntry], *SEVERAL]
    background: Annotated[list[BackgroundEntry], *SEVERAL] | None = None
    methods: Annotated[list[MethodEntry], *SEVERAL] | None = None
    n_cases: Count = 32


class TrackSection(Case):
    version: Count
    description: str = ""
    n_cases: Count = 20
    data_sets: Count = 1
    guesses: Count = 10
    training_steps: Count | None = None
    data_range: Positive
    n_pixels: Annotated[int, Field(ge=8, le=1024)] = 128
    mix: Annotated[list[Case], Field(min_length=1)] = [Case()]
    empty_every: Annotated[int, Field(ge=2)] | None = None
    shifted: Shifted | None = None

    def cases_of(self, split: str) -> list[Case]:
        if split != "shifted":
            return self.mix
        changes = {key: value for key, value in self.shifted or () if key != "n_cases" and value is not None}
        return [self.mix[0].model_copy(update=changes)] if changes else []

    @model_validator(mode="after")
    def _has_only_keys_that_act(self) -> "TrackSection":
        for layer in (self, *self.mix):
            for key in layer.model_fields_set & {"n_samples", "draws", "groups", "pool", "alpha_factors", "member"}:
                raise ValueError(f"{key} has no meaning in a track, which counts by n_cases, data_sets and guesses")
        for layer in self.mix:
            for key in layer.model_fields_set & _SHARED_BY_A_TRACK:
                raise ValueError(f"{key} is the same for all cases of a track; move it out of mix")
        return self


class Fields(Section):
    k: Wavenumber = 15.0


class Verification(Section):
    hps_tol: Tolerance = 1e-6
    exact_k: Wavenumber = 10.0
    levels: Annotated[int, Field(ge=2, le=20)] = 10


class PriorSection(Section):
    tensor: Tensor = [1.0, 1.0]
    std: Positive
    min_order: Count = 2
    max_order: Count | None = None

    @model_validator(mode="after")
    def _is_a_prior(self) -> "PriorSection":
        Prior(**self.model_dump())
        return self


class PriorPair(Section):
    scatterer: PriorSection
    background: PriorSection


class ErrorBars(Section):
    k: Wavenumbers
    noise: Annotated[float, Field(gt=0, le=1)]
    draws: Count
    n_samples: Annotated[int, Field(ge=2, le=1000)]
    priors: Annotated[dict[Name, PriorPair], Field(min_length=1)]


class Detection(Case):
    """How often an object is found. The keys of a case describe the scenes, with a cell for each background."""

    strengths: Annotated[list[Positive], Field(min_length=1)]
    scenes: Annotated[int, Field(ge=2, le=100_000)]

    @model_validator(mode="after")
    def _has_only_keys_that_act(self) -> "Detection":
        for key in self.model_fields_set - {"strengths", "scenes", *_OF_DETECTION}:
            raise ValueError(f"{key} has no meaning here; besides strengths and scenes: {', '.join(_OF_DETECTION)}")
        return self


class Matrix(Section):
    version: Literal[1] = 1
    description: str = ""
    seed: Annotated[int, Field(ge=0)] = 2018
    plugins: list[str] = []
    whole_cells: bool = False
    defaults: Case = Case()
    tracks: dict[Name, TrackSection] = {}
    entries: list[str] = []
    experiments: dict[Name, Experiment] = Field({}, validate_default=True)
    fields: Fields | None = None
    verification: Verification | None = None
    error_bars: ErrorBars | None = None
    detection: Detection | None = None
    _files: dict[str, str] = {}

    @property
    def files(self) -> dict[str, str]:
        """The SHA-256 of each file of a scatterer, a background or a rig, by the name that the matrix gives it."""
        return self._files

    @field_validator("experiments")
    @classmethod
    def _asks_for_something(cls, experiments: Any, given: Any) -> Any:
        if not experiments and not given.data.get("tracks"):
            raise ValueError("this key is required, with at least 1 item, unless there are tracks")
        return experiments

    @field_validator("entries", "fields", "verification", "error_bars", "detection")
    @classmethod
    def _has_what_it_builds_on(cls, section: Any, given: Any) -> Any:
        needed = "tracks" if given.field_name == "entries" else "experiments"
        if section and not given.data.get(needed):
            raise ValueError(f"it needs {needed} beside it")
        return section


def find_matrix(name: str) -> tuple[Path, str]:
    """Returns the file of a built-in matrix or a user's, and the name of its folder under results/."""
    builtin = {path.stem: path for path in sorted((WORKFLOW / "config").glob("*.yaml"))}
    path = builtin.get(name, Path(name).expanduser())
    if not path.is_file():
        raise InputError(f"no matrix {name!r}; allowed: {', '.join(builtin)}, or the path of a YAML file")
    folder = re.sub(r"[^\w-]", "_", path.stem)
    if folder.lower() == "reference":
        raise InputError(f"{path}: results/reference holds the published run; give the file another name")
    return path, folder


def load_matrix(path: Path) -> Matrix:
    """Reads a matrix and runs its plugins. Any fault is an InputError of one line."""
    with explained(path, Matrix):
        document = parse_yaml(path.read_bytes())
        if not isinstance(document, dict):
            raise InputError(f"expected a mapping with the keys {', '.join(Matrix.model_fields)}")
        plugins = document.get("plugins")
        for plugin in plugins if isinstance(plugins, list) else ():
            load_plugin(path.parent / str(plugin))
        files: dict[str, str] = {}
        matrix = Matrix.model_validate(document, context={"folder": path.parent, "files": files})
    matrix._files = files
    return matrix
