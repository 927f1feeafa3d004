"""The values that the keys of a matrix take: numbers and lists of them, methods, media and files."""

import json
import math
import re
from collections.abc import Callable, Hashable, Iterator
from itertools import product
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    ValidationInfo,
    model_serializer,
    model_validator,
)

from scatterbench.errors import InputError
from scatterbench.files.images import ARRAY_SUFFIXES
from scatterbench.forward.resolution import TOL_RANGE
from scatterbench.forward.solvers import MOST_WAVELENGTHS
from scatterbench.inverse.settings import Settings
from scatterbench.media.catalogue import BACKGROUNDS, SCATTERERS
from scatterbench.media.gaussian_field import LONGEST, SHORTEST
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.problem.domain import Domain
from scatterbench.runtime.registry import NAME_PATTERN, Registry
from scatterbench.storage.atomic import sha256_of
from scatterbench.storage.typed import AsTyped, as_meant
from scatterbench.suite.matrix.method import WORKFLOW_OPTIONS, Method
from scatterbench.suite.named_files import FILES

MOST_K = 2 * MOST_WAVELENGTHS  # in the solver's units
_MAX_WAVENUMBERS, _MOST_SWEPT = 1000, 1000


def _distinct(values: list[Any]) -> list[Any]:
    if not values or len({value if isinstance(value, Hashable) else repr(value) for value in values}) < len(values):
        raise ValueError(f"give at least one value, and none twice, not {str(values)[:200]}")
    return values


def weight(zero_allowed: bool) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        number = type(value) in (int, float) and math.isfinite(value) and (value >= 0 if zero_allowed else value > 0)
        if not number and value not in ("search", "evidence"):
            raise ValueError(
                f"allowed: a number {'≥' if zero_allowed else '>'} 0, or search or evidence; not {value!r}"
            )
        return value

    return check


def _wavenumbers(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    numbers = all(type(entry) in (int, float) and 0 < entry < math.inf for entry in value.values())
    if set(value) != {"start", "stop", "step"} or not numbers or value["stop"] < value["start"]:
        raise ValueError("allowed: a list of wavenumbers, or start, stop and step, all > 0 with start ≤ stop")
    n = math.floor((value["stop"] - value["start"]) / value["step"] + 1e-9) + 1
    if n > _MAX_WAVENUMBERS:
        raise ValueError(f"allowed: at most {_MAX_WAVENUMBERS} wavenumbers, not {n}")
    return [round(value["start"] + j * value["step"], 12) for j in range(n)]


# A single value stands for the list of it.
SEVERAL = (BeforeValidator(lambda value: value if isinstance(value, list) else [value]), AfterValidator(_distinct))
Name = Annotated[str, Field(pattern=f"^{NAME_PATTERN}$")]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Positive = Annotated[float, Field(gt=0)]
Tolerance = Annotated[float, Field(ge=TOL_RANGE[0], le=TOL_RANGE[1])]
Wavenumber = Annotated[float, Field(gt=0, le=MOST_K)]
Band = Annotated[list[Positive], *SEVERAL, BeforeValidator(_wavenumbers), AfterValidator(sorted)]
Wavenumbers = Annotated[list[Wavenumber], *SEVERAL, BeforeValidator(_wavenumbers), AfterValidator(sorted)]
Tensor = Annotated[list[Positive], Field(min_length=2, max_length=2)]
SolverName = Literal["auto", "spectral", "hps", "elements"]


class Section(AsTyped):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Entry(Section):
    """A mapping, or a bare string that stands for its key `_SHORT`."""

    _SHORT: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _from_a_string(cls, given: Any) -> Any:
        return {cls._SHORT: given} if isinstance(given, str) else given

    @model_serializer(mode="wrap")
    def _to_a_string(self, as_mapping: Any) -> Any:
        return getattr(self, self._SHORT) if self.model_fields_set == {self._SHORT} else as_mapping(self)

    def _refuse(self, reason: str, *keys: str) -> None:
        for key in keys:
            if key in self.model_fields_set:
                raise ValueError(f"{key} has no meaning {reason}")


class MethodEntry(_Entry):
    _SHORT = "method"
    method: str
    options: dict[str, JsonValue] = {}
    sweep: dict[str, Annotated[list[JsonValue], AfterValidator(_distinct)]] = {}

    def methods(self) -> Iterator[Method]:
        """Yields the method once for each combination of the swept values."""
        for values in product(*self.sweep.values()):
            yield Method(self.method, self.options | dict(zip(self.sweep, values, strict=True)))

    @model_validator(mode="after")
    def _has_only_options_that_act(self) -> Self:
        self.method = self.method.lower()
        estimator = ESTIMATORS[self.method]
        defaults = vars(Settings()) | WORKFLOW_OPTIONS | {name: one.default for name, one in estimator.keywords.items()}
        for given in (self.options, self.sweep):
            given.update({name: as_meant(value, _kinds_like(defaults.get(name))) for name, value in given.items()})
        for name in self.options.keys() & self.sweep.keys():
            raise ValueError(f"{name} stands under both options and sweep")
        if math.prod(map(len, self.sweep.values())) > _MOST_SWEPT:
            raise ValueError(f"a sweep has at most {_MOST_SWEPT} combinations of values")
        acts = {
            "alpha_factor": estimator.priors,
            "without_draws": estimator.samples,
            "progress": False,
            "initial": False,
        }
        for name in (*self.options, *self.sweep):
            if name in estimator.keywords and name in WORKFLOW_OPTIONS:
                raise ValueError(f"the option {name} is the workflow's own, so {self.method} needs another name for it")
            if name not in estimator.keywords and not acts.get(
                name, name not in vars(Settings()) or estimator.heeds(name)
            ):
                raise ValueError(f"the option {name} has no effect on {self.method}")
        for method in self.methods():
            factor, without_draws = map(method.option, WORKFLOW_OPTIONS)
            if not (type(factor) in (int, float) and 0 < factor < math.inf and isinstance(without_draws, bool)):
                raise ValueError("alpha_factor must be a number > 0, and without_draws true or false")
            estimator.with_options(method.arguments, Settings())
        return self


def _kinds_like(default: object) -> set[type]:
    """Returns what an option with this default takes, if that is a truth value or a number."""
    return {
        kind for kind in (bool, int, float) if isinstance(default, kind) and isinstance(default, bool) == (kind is bool)
    }


class NamedFile(_Entry):
    """The `file` is relative to the matrix."""

    _SHORT = "file"
    file: str | None = None
    _sha256: str = ""

    @model_validator(mode="after")
    def _is_readable(self, info: ValidationInfo) -> Self:
        if self.file is not None and info.context:
            path = (info.context["folder"] / Path(self.file).expanduser()).resolve()
            self._sha256 = info.context["files"][self.file] = info.context["files"].get(self.file) or sha256_of(path)
            FILES[self._sha256] = str(path)
        return self

    @property
    def path(self) -> Path:
        return Path(FILES[self._sha256])

    @property
    def stem(self) -> str:
        """The file's name, as far as it is safe in a path and in a table."""
        words = "_".join(re.findall("[a-z0-9]+", Path(self.file or "").stem.lower()))
        return (words if words[:1].isalpha() else f"file_{words}".rstrip("_"))[:40]


class ScattererEntry(NamedFile):
    _SHORT = "name"
    name: str | None = None
    depth: float | None = None
    blur: Positive | None = None
    array: str | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.file is None:
            self._refuse("without a file", "depth", "blur", "array")
            self.name = _registered(self.name, SCATTERERS, "a file")
        elif Path(self.file).suffix.lower() in ARRAY_SUFFIXES:
            self._refuse("for an array, whose pixels are taken as they are", "blur")
        else:
            self._refuse("for a picture", "array")
        if self.depth == 0:
            raise ValueError("depth must not be 0")
        _require_name(self.name)
        return self

    def named_recipe(self, domain: Domain) -> tuple[str, str | None]:
        """Returns the name, and the recipe unless that name is registered."""
        blur = self.blur and float(domain.to_solver(self.blur))
        parts = {"file": self._sha256, "depth": self.depth, "blur": blur, "array": self.array}
        recipe = json.dumps({name: value for name, value in parts.items() if value is not None})
        return self.name or self.stem, None if self.file is None else recipe


class BackgroundEntry(NamedFile):
    _SHORT = "name"
    name: str | None = None
    correlation: Annotated[Tensor, BeforeValidator(lambda one: one if isinstance(one, list) else [one, one])] | None = (
        None
    )
    angle: float = 0.0

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.file is not None:
            self._refuse("beside a file", "correlation", "angle")
        elif self.correlation is None:
            self._refuse("without a correlation", "angle")
            self.name = _registered(self.name, BACKGROUNDS, "a file or a correlation")
        _require_name(self.name)
        return self

    def named_recipe(self, domain: Domain) -> tuple[str, str | None]:
        """Returns the name, and the recipe unless that name is registered."""
        if self.correlation is None:
            return self.name or self.stem, None if self.file is None else json.dumps({"file": self._sha256})
        lengths = domain.to_solver(self.correlation).tolist()
        if not SHORTEST <= min(lengths) <= max(lengths) <= LONGEST:
            least, most = domain.to_user([SHORTEST, LONGEST])
            raise InputError(
                f"correlation: in a domain of width {domain.width:.3g}, the lengths must be from about {least:.3g} to "
                f"{most:.3g}, not {self.correlation}"
            )
        return self.name or "gaussian", json.dumps({"correlation": lengths, "angle": self.angle})


def _registered(name: str | None, registry: Registry[Any], others: str) -> str:
    if name is None:
        raise ValueError(f"give a name, or {others}")
    registry[name.lower()]
    return name.lower()


def _require_name(name: str | None) -> None:
    if name is not None and not re.fullmatch(NAME_PATTERN, name):
        raise ValueError("name: allowed: a name of up to 40 lower-case letters, digits and _")
