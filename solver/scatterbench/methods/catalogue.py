"""Where estimators get the names that `estimate` and a matrix use."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from inspect import Parameter, signature
from typing import Any, Literal, TypeVar, get_args

from scatterbench.cautions import Caution
from scatterbench.errors import InputError, refusing_exit
from scatterbench.forward.solvers import BY_SIZE, NARROW_WAVELENGTHS, WIDE
from scatterbench.inverse.model.problem import is_wide
from scatterbench.inverse.reconstruction import Reconstruction
from scatterbench.inverse.settings import Settings
from scatterbench.methods.knowledge import Knowledge
from scatterbench.problem.measurements import Measurements
from scatterbench.runtime.heartbeat import heartbeat
from scatterbench.runtime.registry import Registry

Uses = Literal["one", "each", "mean", "guesses", "all"]
Function = Callable[..., Reconstruction]
_AnyFunction = TypeVar("_AnyFunction", bound=Function)
# Every built-in method acts on these, or says why it cannot.
_ALWAYS_HEEDED = ("tol", "n_modes", "absorbing", "error_bars", "progress")
_SETTINGS = tuple(field.name for field in fields(Settings))
# What data can have that a method may be unable to model.
_FEATURES: dict[str, Callable[[Measurements], bool]] = {
    "lossy host": lambda data: data.host is not None and data.host.lossy,
    "round domain": lambda data: data.disc,
    "known background": lambda data: data.relative_to is not None,
    "far-field pattern": lambda data: data.acquisition.far_field,
    "magnitude alone": lambda data: data.phaseless,
}
WIDE_SCENE = "wide scene"  # a feature that depends on the solver too


@dataclass(frozen=True)
class Estimator:
    """A registered method: its function, and the traits that `estimator` and `built_in` describe.

    heeded: the options of `estimate` that it acts on. None for a plugin, which may read all that it is given.
    refused: the features of data that it cannot model.
    """

    name: str
    function: Function
    uses: Uses
    priors: bool
    oracle: bool
    samples: bool
    heeded: frozenset[str] | None = None
    refused: tuple[str, ...] = ()

    @property
    def keywords(self) -> dict[str, Parameter]:
        """The function's own options, which are its named arguments after the data and the knowledge."""
        later = list(signature(self.function).parameters.values())[2:]
        return {one.name: one for one in later if one.kind in (one.KEYWORD_ONLY, one.POSITIONAL_OR_KEYWORD)}

    def with_options(self, options: Mapping[str, Any], settings: Settings) -> tuple["Estimator", Settings]:
        """Returns the method with its own options filled in, and the settings with the other options applied.

        A keyword that is named like a field of `Settings` belongs to the method alone.
        """
        keywords = self.keywords
        shared = {name: value for name, value in options.items() if name in _SETTINGS and name not in keywords}
        own = {name: value for name, value in options.items() if name not in shared}
        takes_any = any(one.kind is one.VAR_KEYWORD for one in signature(self.function).parameters.values())
        for name in own:
            if name not in keywords and not takes_any:
                allowed = ", ".join(dict.fromkeys([*keywords, *filter(self.heeds, _SETTINGS)]))
                raise InputError(f"unknown option {name!r} of {self.name}; allowed: {allowed}")
        for name, keyword in keywords.items():
            if keyword.default is keyword.empty and name not in own:
                raise InputError(f"{self.name} needs a value for its option {name}, which has no default")
        return replace(self, function=partial(self.function, **own)), replace(settings, **shared)

    def require_suitable(self, data: Measurements, solver: str = BY_SIZE) -> None:
        """Refuses data that the method cannot model with this `solver`, and names the methods that can."""
        present = {feature for feature, is_in in _FEATURES.items() if is_in(data)}
        present |= {WIDE_SCENE} if is_wide(data, solver if self.heeds("solver") else BY_SIZE) else set()
        for feature in filter(present.__contains__, self.refused):
            others = (ESTIMATORS[name] for name in ESTIMATORS.names())
            able = ", ".join(other.name for other in others if other.heeded and present.isdisjoint(other.refused))
            what = f"data with a {feature}"
            if feature == WIDE_SCENE and not is_wide(data, BY_SIZE):
                what = f"the solver {WIDE}, which keeps no fields in the volume"
            elif feature == WIDE_SCENE:
                width = data.domain.wavelengths(data.wavenumbers.max())
                what = f"a scene of {width:.4g} wavelengths, since its limit is {NARROW_WAVELENGTHS}"
            raise InputError(f"{self.name} cannot take {what}; these methods can: {able}")

    def heeds(self, option: str) -> bool:
        """Returns whether an option or argument of `estimate` can have an effect on it."""
        withheld = {"known_background": not self.oracle, "background_samples": not self.takes_draws}
        return not withheld.get(option) if self.heeded is None else option in self.heeded

    def no_effect(self, given: str, option: str) -> Caution:
        """Returns the warning that what the user has `given`, which sets this `option` of `estimate`, does nothing."""
        others = ", ".join(name for name in ESTIMATORS.names() if option in (ESTIMATORS[name].heeded or ()))
        return Caution("option_ignored", f"{given} has no effect on {self.name}; it is for {others}")

    @property
    def takes_draws(self) -> bool:
        return self.samples or self.uses == "guesses"

    @property
    def takes_model(self) -> bool:
        return "model" in (self.heeded or ())

    def __call__(self, data: Any, knowledge: Knowledge) -> Reconstruction:
        if self.refused and isinstance(first := data[0] if self.uses == "all" else data, Measurements):
            self.require_suitable(first, knowledge.settings.solver)
        if self.priors and knowledge.background_prior is None:
            raise InputError(f"{self.name} needs a background_prior")
        if self.oracle and knowledge.background is None:
            raise InputError(f"{self.name} needs the true background, as known_background")
        with heartbeat(f"inverting by {self.name}"), refusing_exit(f"the method {self.name}"):
            result = self.function(data, knowledge)
        if not isinstance(result, Reconstruction):
            raise InputError(f"{self.name} must return a scatterbench.Reconstruction, not {type(result).__name__}")
        return result


ESTIMATORS: Registry[Estimator] = Registry(
    "method",
    "scatterbench.methods.paper.estimators",
    "scatterbench.methods.imaging",
    "scatterbench.methods.learned",
    "scatterbench.methods.trained.refine",
)


def estimator(
    name: str, *, uses: Uses = "one", priors: bool = False, oracle: bool = False, samples: bool = False
) -> Callable[[_AnyFunction], _AnyFunction]:
    """Returns a decorator that registers function(data, knowledge) → Reconstruction under `name`.

    The function's further keyword arguments are the method's options, which `estimate` and a matrix can set.

    uses: what `data` is, and what becomes of the result.
        "one": the only data set.
        "each": each data set in turn; the results are averaged.
        "mean": the mean of the data sets.
        "guesses": the only data set, once for each draw in `knowledge.background`; the results are averaged.
        "all": the sequence of all data sets.
    priors: it reads the priors, so the workflow supplies them and varies their weights.
    oracle: it is given the true background.
    samples: it is given the draws of η that there are, as `knowledge.background_samples`.

    A function registered under several names runs once on a data set, and the names share the result.
    """
    if uses not in get_args(Uses):
        raise InputError(f"uses must be one of {', '.join(get_args(Uses))}, not {uses!r}")
    return _registering(name, uses, priors, oracle, samples, None)


def built_in(
    name: str,
    heeds: Iterable[str],
    *,
    uses: Uses = "one",
    priors: bool = False,
    oracle: bool = False,
    samples: bool = False,
    refuses: tuple[str, ...] = (),
) -> Callable[[_AnyFunction], _AnyFunction]:
    """Registers a method of this package, as `estimator` does a user's. An option that it does not name under
    `heeds` gets a warning.

    refuses: any of the `_FEATURES`, and WIDE_SCENE. Data that have one of these get an error.
    """
    implied = {
        "scatterer_prior": priors,
        "background_prior": priors,
        "known_background": oracle,
        "background_samples": samples or uses == "guesses",
    }
    heeded = frozenset([*_ALWAYS_HEEDED, *heeds, *(option for option, used in implied.items() if used)])
    return _registering(name, uses, priors, oracle, samples, heeded, refuses)


def _registering(name: str, *traits: Any) -> Callable[[_AnyFunction], _AnyFunction]:
    def register(function: _AnyFunction) -> _AnyFunction:
        ESTIMATORS.add(name, Estimator(name, function, *traits))
        return function

    return register
