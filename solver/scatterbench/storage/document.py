"""A YAML file that a person wrote, checked against a schema. Any fault is an InputError of one line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML, events, nodes
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from scatterbench.errors import InputError
from scatterbench.storage.encoding import decoded, plain_text


@contextmanager
def explained(path: object, schema: type[BaseModel]) -> Iterator[None]:
    """Turns whatever goes wrong while the file is parsed and validated into an InputError of one line."""
    try:
        yield
        return
    except MarkedYAMLError as error:
        tab = "; YAML is indented with spaces, and never with tabs" * ("'\\t'" in str(error.problem))
        problem = f"line {error.problem_mark.line + 1}: {error.problem}{tab}"
    except ValidationError as error:
        problem = _explain(error, schema)
    except (InputError, OSError, YAMLError) as error:
        problem = str(error)
    raise InputError(f"{path}: {' '.join(problem.split())}")


def parse_yaml(content: bytes, max_depth: int = 100, max_aliases: int | None = None) -> Any:
    """Returns the document as plain Python values. One that was copied from a web page may have a code fence."""
    text = re.sub("(?m)^```.*", "", decoded(content))
    text = re.sub(r"[^−–]+|(?<![^\We])[−–](?=\.?\d)", lambda part: plain_text(part[0]), text)  # a dash in a name stays
    _require_small(text, max_depth, max_aliases)
    try:
        _require_distinct_keys(YAML(typ="safe", pure=True).compose(text) if "<<" in text else None, set())
        return YAML(typ="safe", pure=True).load(text)
    except (ValueError, TypeError, AssertionError) as error:  # such as a date with the month 13
        raise YAMLError(f"this is not valid YAML: {error}") from None


def _require_small(text: str, max_depth: int, max_aliases: int | None) -> None:
    """Refuses deep nesting and many aliases before anything is built, since a short text can fill the memory."""
    depth = aliases = 0
    with suppress(AssertionError):  # an unknown version of YAML, which loading reports
        for event in YAML(typ="safe", pure=True).parse(text):
            depth += isinstance(event, events.CollectionStartEvent) - isinstance(event, events.CollectionEndEvent)
            aliases += isinstance(event, events.AliasEvent)
            if depth > max_depth:
                raise InputError(
                    f"line {event.start_mark.line + 1}: nested deeper than the limit of {max_depth} levels"
                )
            if max_aliases is not None and aliases > max_aliases:
                raise InputError(f"line {event.start_mark.line + 1}: more aliases than the limit of {max_aliases}")


def _require_distinct_keys(node: Any, seen: set[int]) -> None:
    """Refuses a key that stands twice in a mapping. The library overlooks that beside a merge key."""
    if id(node) in seen or not isinstance(node, nodes.CollectionNode | nodes.MappingNode):
        return
    seen.add(id(node))
    keys = set()
    for item in node.value:
        key, value = item if isinstance(node, nodes.MappingNode) else (None, item)
        if isinstance(key, nodes.ScalarNode):
            if key.value in keys:
                raise MarkedYAMLError(problem=f'found duplicate key "{key.value}"', problem_mark=key.start_mark)
            keys.add(key.value)
        _require_distinct_keys(value, seen)


def _explain(error: ValidationError, schema: type[BaseModel]) -> str:
    # A misspelt key also shows as a missing one; the unknown key is the better clue.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    location = [part for part in fault["loc"] if part != "[key]"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    match fault["type"]:
        case "extra_forbidden" | "invalid_key":
            return f"{key}: unknown key; allowed: {_keys_at(location[:-1], schema)}"
        case "value_error":
            return f"{key}: {fault['ctx']['error']}".removeprefix(": ")
        case "missing":
            return f"{key}: this key is required"
        case "string_pattern_mismatch":
            return f"{key}: allowed: a name of up to 40 lower-case letters, digits and _"
        case "model_type":
            return f"{key}: allowed: a mapping with the keys {_keys_at(location, schema)}"
    return f"{key}: {fault['msg'].replace('Input should', 'must')}, not {str(fault['input'])[:60]!r}"


def _keys_at(location: list[Any], schema: type[BaseModel]) -> str:
    section: Any = schema
    for part in location:
        is_model = isinstance(section, type) and issubclass(section, BaseModel)
        section = section.model_fields[part].annotation if is_model else get_args(section)[-1]
        if type(None) in get_args(section):
            section = get_args(section)[0]
    return ", ".join(section.model_fields)
