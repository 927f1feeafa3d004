"""Saying so when a method has no use for something that it was given."""

from collections.abc import Iterable
from dataclasses import fields

from scatterbench.cautions import Caution
from scatterbench.inverse.settings import Settings
from scatterbench.methods.catalogue import ESTIMATORS, Estimator


def changed(settings: Settings) -> list[str]:
    """The names of the options that are not at their defaults."""
    return [field.name for field in fields(settings) if getattr(settings, field.name) != field.default]


def ignored(method: Estimator, given: Iterable[str]) -> list[Caution]:
    """A warning for each of the `given` options of `estimate` that has no effect on the method."""
    return [no_effect(method, name, name) for name in given if not method.heeds(name)]


def no_effect(method: Estimator, given: str, option: str) -> Caution:
    """The warning for what the user has `given`, which sets this `option` of `estimate`."""
    others = ", ".join(name for name in ESTIMATORS.names() if option in (ESTIMATORS[name].heeded or ()))
    return Caution("option_ignored", f"{given} has no effect on {method.name}; it is for {others}")
