"""A method with its options, which the rules pass on as one value."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

# The options that the workflow itself acts on, with their defaults: a multiple of α, and withholding all that a cell
# lets its methods know of the background.
WORKFLOW_OPTIONS = {"alpha_factor": 1.0, "without_draws": False}
PAPER_METHODS = ("rla", "sisdnp", "misdnp", "mimdnp", "simdnp", "sisdp", "mimdp")
_LABELS = {name: name.upper() for name in PAPER_METHODS} | {"rla_known": "RLA, η known", "coupled": "coupled (ours)"}


@dataclass(frozen=True)
class Method:
    """Two runs in one cell are the same if their `Method`s are equal.

    options: values that JSON can hold. One of the workflow's at its default is dropped, so that it renames no file.
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        self.__dict__["options"] = dict(item for item in self.options.items() if item not in WORKFLOW_OPTIONS.items())

    def option(self, name: str) -> Any:
        """Returns the value of one of the WORKFLOW_OPTIONS."""
        return self.options.get(name, WORKFLOW_OPTIONS[name])

    @property
    def arguments(self) -> dict[str, Any]:
        """The options that go to the estimator."""
        return {name: value for name, value in self.options.items() if name not in WORKFLOW_OPTIONS}

    @property
    def entry(self) -> str:
        """Its name on a leaderboard."""
        return with_options_in_words(self.name, self.options)

    @property
    def columns(self) -> dict[str, Any]:
        """What tells its rows of a result table from those of other methods."""
        others = {name: value for name, value in self.options.items() if name != "alpha_factor"}
        text = json.dumps(others, sort_keys=True, ensure_ascii=False) if others else ""
        return {"method": self.name, "alpha_factor": float(self.option("alpha_factor")), "options": text}


def method_label(name: str) -> str:
    """Returns a method's name as figures and reports write it."""
    return _LABELS.get(name, name)


def with_options_in_words(name: str, options: Mapping[str, Any]) -> str:
    """Returns text such as "shrunk (share = 0.5)" or "separate (no draws)"."""
    words = [
        "no draws" if (option, value) == ("without_draws", True) else f"{option} = {value_in_words(value)}"
        for option, value in options.items()
    ]
    return f"{name} ({', '.join(words)})" if words else name


def value_in_words(value: Any) -> str:
    """Returns a value on one line, much as a matrix would spell it."""
    plain = isinstance(value, str) and value.isprintable() and value
    return value if plain else json.dumps(value, ensure_ascii=False)
