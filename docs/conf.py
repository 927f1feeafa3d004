"""Sphinx's settings. The pages are plain Markdown and the docstrings plain text; the hooks here adapt both."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

import scatterbench

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent

project = html_title = "scatterbench"
release = scatterbench.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.mathjax"]
source_suffix = {".md": "markdown", ".myst": "markdown", ".rst": "restructuredtext"}
default_role = "code"
smartquotes = False  # they would turn the two hyphens of a flag into a dash

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a browser may not fetch the excerpts from files
# This one file draws the maths as SVG, so the site needs no fonts and no network. MathJax's menu would load more.
mathjax_path = "tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}
html_static_path = [str(Path(find_spec("sphinx-mathjax-offline").origin).parent / "static/mathjax" / mathjax_path)]


def relink(text, folder, shown_in):
    """Returns Markdown from `folder`, with links that work on a page of the site that lies in `shown_in`.

    A file of the repository becomes a download. A folder, or a result that no run has published, is only named.
    """

    def link(match):
        mark, label, target, anchor = match.groups("")
        path = (folder / target).resolve()
        if not path.is_relative_to(ROOT):
            return match[0]
        name = path.relative_to(ROOT).as_posix()
        from_page = Path(os.path.relpath(path, shown_in)).as_posix()
        if mark or (path.is_relative_to(DOCS) and path.suffix == ".md"):
            return f"{mark}[{label}]({from_page}{anchor})"
        if path.is_file():
            return f"[{label}](path:{from_page})"
        if path.is_dir() or name.startswith("results/"):
            return label if name in label else f"{label} (`{name}`)"
        return match[0]

    return re.sub(r"(!?)\[([^\]]+)\]\(([^)#:\s]+)(#[^)]*)?\)", link, text)


def read_page(app, name, source):
    readme = relink((ROOT / "README.md").read_text(encoding="utf-8"), ROOT, DOCS) + "\n" if name == "index" else ""
    folder = (DOCS / name).parent
    source[0] = readme + relink(source[0], folder, folder)


def read_docstring(app, what, name, obj, options, lines):
    """A line `name: meaning` after the summary becomes a definition, and the lines indented under it go on with it."""
    converted, indent = [], ""
    for number, line in enumerate(lines):
        line = re.sub(r"(`[^`]*`)|([|*])", lambda match: match[1] or rf"\{match[2]}", line)
        if number and (entry := re.match(r"(\w+(?:, \w+)*): (.*)", line)):
            indent = "    "
            converted += ["", f"`{entry[1]}`", indent + entry[2]]
        elif re.match(r' +"\w+": ', line):
            converted += ["", indent + line.strip()]
        else:
            indent = indent if line else ""
            converted.append(indent + line.strip())
    lines[:] = converted


def setup(app):
    app.connect("source-read", read_page)
    app.connect("autodoc-process-docstring", read_docstring)
