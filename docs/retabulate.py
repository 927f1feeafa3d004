"""Rewrites the tables of docs/reference from the code: make tables

A table stands below a line such as `<!-- generated: rig keys -->`. The code gives its rows and its first columns. Any
further columns are written on the page, and stay with their row.
"""

import json
import re
from argparse import _SubParsersAction
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from scatterbench import counts
from scatterbench.cli.flags import build_parser
from scatterbench.files import limits
from scatterbench.files.rig import schema as rig
from scatterbench.forward.solvers import MOST_WAVELENGTHS, NARROW_WAVELENGTHS
from scatterbench.locations import PACKAGE
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.suite.challenge import scores
from scatterbench.suite.jobs.tables import SCHEMAS
from scatterbench.suite.matrix.schema import Case, Experiment, Matrix, TrackSection
from scatterbench.suite.matrix.values import MOST_K

PAGES = sorted(Path(__file__).resolve().parent.glob("reference/*.md"))
TABLE = re.compile(r"(<!-- generated: (.+) -->\n\n)((?:\|.*\n)+)")


def code(*words):
    return ", ".join(f"`{word}`" for word in words)


def flags(command):
    (commands,) = (action for action in build_parser()._actions if isinstance(action, _SubParsersAction))
    parser = commands.choices[command]
    formatter = parser._get_formatter()
    for action in parser._actions[1:]:  # the first is --help
        values = formatter._format_args(action, action.dest.upper()) if action.nargs != 0 else ""
        yield code(" ".join([*action.option_strings, values]).strip()), action.help


def rig_keys():
    for key, field in rig._RigFile.model_fields.items():
        sections = [kind for kind in get_args(field.annotation) if isinstance(kind, type(BaseModel))]
        yield code(key), code(*(inner for section in sections for inner in section.model_fields))


def matrix_keys(section, without=()):
    for key, field in section.model_fields.items():
        if key not in without:
            yield code(key), "required" if field.is_required() else shown(to_jsonable_python(field.default))


def shown(default):
    """Returns a default as a matrix would give it, and nothing for one that is empty or a whole section."""
    if isinstance(default, list) and len(default) == 1:
        return shown(default[0])
    if default in (None, "", []) or isinstance(default, dict):
        return ""
    if isinstance(default, list):
        values = [f"{value:g}" for value in default]
        return code(f"[{', '.join(values if len(values) < 4 else [*values[:2], '…', values[-1]])}]")
    return code(f"{default:g}" if isinstance(default, float) else json.dumps(default).strip('"'))


def columns():
    kinds = {field.name: field.type for schema in SCHEMAS.values() for field in schema}
    for name, kind in kinds.items():
        tables = [table for table, schema in SCHEMAS.items() if name in schema.names]
        yield code(name), str(kind).partition("<")[0], "all" if len(tables) == len(SCHEMAS) else ", ".join(tables)


def methods():
    built_in = [ESTIMATORS[name] for name in sorted(ESTIMATORS.names()) if ESTIMATORS[name].heeded is not None]
    shared = frozenset.intersection(*(method.heeded for method in built_in))
    for method in built_in:
        yield code(method.name), code(method.uses), code(*sorted(method.heeded - shared)), ", ".join(method.refused)


def warning_codes():
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    return ((code(name),) for name in sorted({"other", *re.findall(r'(?:Caution\(\s*|texts\[)"(\w+)"', source)}))


def sizes():
    most = {
        "wavelengths across a scene": MOST_WAVELENGTHS,
        "wavelengths across a scene, for a method that refuses a wide one": NARROW_WAVELENGTHS,
        "bytes in a file of measurements, unless it holds time traces": limits.MAX_FILE_BYTES,
        "values in a file": limits.MAX_ROWS,
        **{f"{name} in a file": count for name, count in limits.MAX_SHAPE.items()},
        "the product of those three counts": limits.MAX_CELLS,
        "wavenumbers that are used of a file, or that a rig names": limits.MAX_USED,
        "samples in a time trace": limits.MAX_SAMPLES,
        "named arrays in a file": limits.MAX_ENTRIES,
        "levels of groups or structs that hold them": limits.MAX_DEPTH,
        "pixels along a side of an image": limits.MAX_PIXELS,
        "bytes in a rig file": rig.MAX_BYTES,
        "levels of nesting in a rig file": rig.MAX_DEPTH,
        "aliases in a rig file": rig.MAX_ALIASES,
        "the wavenumber in a matrix, on the square of side π": MOST_K,
        "cells in a matrix": counts.MOST_CELLS,
        "inversions in a matrix": counts.MOST_INVERSIONS,
        "jobs of inversions in a matrix": counts.MOST_JOBS,
        "draws that a method learns from": counts.MOST_DRAWS,
        "cases in an export or a track": counts.MOST_CASES,
    }
    return ((what, f"{count:,}") for what, count in most.items())


def rows_of(table):
    if table.startswith("flags of "):
        return flags(table.split()[-1])
    return {
        "rig keys": rig_keys(),
        "top-level keys": matrix_keys(Matrix),
        "settings": matrix_keys(Case),
        "keys of an experiment": matrix_keys(Experiment, Case.model_fields),
        "keys of a track": matrix_keys(TrackSection, Case.model_fields),
        "columns of results": columns(),
        "columns of scores": ((code(field.name), str(field.type)) for field in scores.SCHEMA),
        "methods": methods(),
        "warnings": warning_codes(),
        "sizes": sizes(),
    }[table]


def cells_of(line):
    return [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]


def retabulated(text):
    """Returns a page with its tables as the code has them. A new row has `?` where its meaning is to be written."""

    def table(match):
        heading, rule, *lines = match[3].splitlines()
        written = {cells[0]: cells for cells in map(cells_of, lines)}
        blank = ["?"] * len(cells_of(heading))
        rows = ([*row, *written.get(row[0], blank)[len(row) :]] for row in rows_of(match[2]))
        return match[1] + "\n".join([heading, rule, *(f"| {' | '.join(row)} |" for row in rows)]) + "\n"

    return TABLE.sub(table, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(retabulated(page.read_text(encoding="utf-8")), encoding="utf-8")
