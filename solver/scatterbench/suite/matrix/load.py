"""Reading a matrix file."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.plugins import load_plugin
from scatterbench.storage.encoding import decode_document
from scatterbench.suite.matrix.schema import Matrix


def find_matrix(name: str) -> tuple[Path, str]:
    """The file of a built-in matrix or a user's, and the name of its folder under results/."""
    builtin = {path.stem: path for path in sorted((WORKFLOW / "config").glob("*.yaml"))}
    path = builtin.get(name, Path(name).expanduser())
    if not path.is_file():
        raise InputError(f"no matrix {name!r}; allowed: {', '.join(builtin)}, or the path of a YAML file")
    folder = re.sub(r"[^\w-]", "_", path.stem)
    if folder.lower() == "reference":
        raise InputError(f"{path}: results/reference holds the published run; give the file another name")
    return path, folder


def load_matrix(path: Path) -> Matrix:
    """Loads the matrix's plugins too. Any fault is an InputError of one line."""
    try:
        document = _parse(path.read_bytes())
        if not isinstance(document, dict):
            raise InputError(f"expected a mapping with the keys {', '.join(Matrix.model_fields)}")
        plugins = document.get("plugins")
        for plugin in plugins if isinstance(plugins, list) else ():
            load_plugin(path.parent / str(plugin))
        return Matrix.model_validate(document)
    except MarkedYAMLError as error:
        problem = f"line {error.problem_mark.line + 1}: {error.problem}"
    except ValidationError as error:
        problem = _explain(error)
    except (InputError, OSError, YAMLError) as error:
        problem = str(error)
    raise InputError(f"{path}: {' '.join(problem.split())}")


def _parse(content: bytes) -> Any:
    yaml = YAML(typ="safe", pure=True)
    try:
        return yaml.load(decode_document(content))
    except InputError:
        # Which code page it is does not matter where only comments depend on it.
        with suppress(YAMLError):
            document = yaml.load(content.decode("ascii", errors="replace"))
            if "\ufffd" not in repr(document):
                return document
        raise


def _explain(error: ValidationError) -> str:
    # A misspelt key also shows as a missing one; the unknown key is the better clue.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    location = [part for part in fault["loc"] if part != "[key]"]
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    match fault["type"]:
        case "extra_forbidden" | "invalid_key":
            return f"{key}: unknown key; allowed: {', '.join(_section_at(location[:-1]).model_fields)}"
        case "value_error":
            return f"{key}: {fault['ctx']['error']}"
        case "missing":
            return f"{key}: this key is required"
        case "string_pattern_mismatch":
            return f"{key}: allowed: a name of up to 40 lower-case letters, digits and _"
        case "model_type":
            return f"{key}: allowed: a mapping with the keys {', '.join(_section_at(location).model_fields)}"
    return f"{key}: {fault['msg'].replace('Input should', 'must')}, not {str(fault['input'])[:60]!r}"


def _section_at(location: list[Any]) -> type[BaseModel]:
    section: Any = Matrix
    for part in location:
        is_model = isinstance(section, type) and issubclass(section, BaseModel)
        section = section.model_fields[part].annotation if is_model else get_args(section)[-1]
        if type(None) in get_args(section):
            section = get_args(section)[0]
    return section
