"""Reading a matrix file."""

import re
from pathlib import Path

from scatterbench.errors import InputError
from scatterbench.locations import WORKFLOW
from scatterbench.runtime.plugins import load_plugin
from scatterbench.storage.document import explained, parse_yaml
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
    with explained(path, Matrix):
        document = parse_yaml(path.read_bytes())
        if not isinstance(document, dict):
            raise InputError(f"expected a mapping with the keys {', '.join(Matrix.model_fields)}")
        plugins = document.get("plugins")
        for plugin in plugins if isinstance(plugins, list) else ():
            load_plugin(path.parent / str(plugin))
        return Matrix.model_validate(document)
