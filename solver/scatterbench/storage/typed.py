"""Values as people type them in YAML: `no` and `off`, `1/30`, `1e3` for a count, and a number in quotes."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, model_validator

_TRUTHS = dict.fromkeys(("yes", "on", "true"), True) | dict.fromkeys(("no", "off", "false"), False)
_NUMBER = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*"


class AsTyped(BaseModel):
    """A section whose values are read as what their keys take."""

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: as_meant(value, _kinds_of(cls, key)) if key in cls.model_fields else value
            for key, value in given.items()
        }


def as_meant(value: Any, kinds: set[type]) -> Any:
    """Returns the value, or each of its items, as one of these `kinds` if it spells one, and otherwise as it is."""
    truth = value if isinstance(value, bool) else _TRUTHS.get(value.lower()) if isinstance(value, str) else None
    if BaseModel in kinds:  # a section that is optional can be turned on or off
        return value if truth is None or list in kinds or type(None) not in kinds else {} if truth else None
    if isinstance(value, list):
        return [as_meant(item, kinds) for item in value]
    if isinstance(value, dict) and kinds & {int, float}:
        return {key: as_meant(item, kinds) for key, item in value.items()}
    if truth is not None:
        return truth if bool in kinds else value
    if isinstance(value, str) and kinds & {int, float} and (parts := re.fullmatch(f"{_NUMBER}(?:/{_NUMBER})?", value)):
        with suppress(ZeroDivisionError):
            value = float(parts[1]) / float(parts[2] or 1)
    return int(value) if isinstance(value, float) and int in kinds and value.is_integer() else value


@cache
def _kinds_of(section: type[BaseModel], key: str) -> set[type]:
    return set(_kinds(section.model_fields[key].annotation))


def _kinds(annotation: Any) -> Iterator[type]:
    """Yields the plain types in an annotation, with BaseModel for any section."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    arguments = tuple(map(type, arguments)) if origin is Literal else arguments
    for one in (origin or annotation, *(arguments[:1] if origin is Annotated else arguments)):
        if one is not annotation and one is not origin:
            yield from _kinds(one)
        elif isinstance(one, type):
            yield BaseModel if issubclass(one, BaseModel) else one
