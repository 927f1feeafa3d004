"""The scatterers, backgrounds and rigs that a matrix describes itself, with no plugin.

A scene holds each as a recipe in JSON. A file stands there by its SHA-256, so a changed file makes another scene and a
moved one does not. Lengths of media are in the solver's units.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

from scatterbench.errors import naming
from scatterbench.media.catalogue import Background
from scatterbench.media.gaussian_field import gaussian_field
from scatterbench.media.medium import Medium
from scatterbench.media.prior import Prior
from scatterbench.media.stack import Stack
from scatterbench.problem.acquisition import Acquisition, with_recorded_pairs
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host, host_from
from scatterbench.suite.named_files import FILES

# It is imported by name, so that it counts as code only of the jobs whose scene has a recipe.
READER = "scatterbench.files.images"


@cache
def scatterer_from(recipe: str) -> Medium:
    options = json.loads(recipe)
    return import_module(READER).read_scatterer(Path(FILES[options.pop("file")]), **options)


@cache
def background_from(recipe: str) -> Background:
    if stack := stack_from(recipe):
        return Background(stack.at_random, stack.mean, Prior(), spectral=False)
    options = json.loads(recipe)
    along, across = options["correlation"]
    return gaussian_field(along, across, options["angle"])


@cache
def stack_from(recipe: str | None) -> Stack | None:
    """Returns the images of a background that is a file, and None for any other."""
    if not recipe or "file" not in (options := json.loads(recipe)):
        return None
    with naming(path := Path(FILES[options["file"]])):
        return Stack(import_module(READER).read_stack(path))


@dataclass(frozen=True)
class Geometry:
    """A scene's antennas, domain and host, in the user's units."""

    acquisition: Acquisition
    domain: Domain
    host: Host | None = None


@cache
def geometry_from(recipe: str) -> Geometry:
    parts = json.loads(recipe)
    every = Acquisition(**parts["acquisition"])
    measured = with_recorded_pairs(every, parts.get("monostatic", False), parts.get("skip_neighbours", 0))
    return Geometry(measured, Domain(**parts["domain"]), host_from(parts["host"]))
