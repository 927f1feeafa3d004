"""The docs' examples run, and their links lead somewhere."""

import html
import re
import runpy
import shlex
import shutil
import sys

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import scatterbench as sb
from scatterbench.cli import main
from scatterbench.cli.flags import build_parser
from scatterbench.suite.plan.plan import Plan
from support import ROOT, blocks, run, snakemake

PAGES = sorted(ROOT.glob("docs/**/*.md"))
every_page = pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "CHANGELOG.md", *PAGES], ids=lambda page: page.relative_to(ROOT).as_posix()
)


def test_the_library_example(tmp_path):
    words = run([sys.executable, "-c", blocks("reference/library.md", "python")[0]], cwd=tmp_path).split()
    assert [float(words[3]), float(words[5])] == pytest.approx([0.2, 0.2], abs=0.02)


def test_the_matrix_page_has_a_valid_example(tmp_path):
    (tmp_path / "mine.yaml").write_text(blocks("reference/matrix.md", "yaml")[0])
    assert len(Plan({"matrix": tmp_path / "mine.yaml"}).cells) == 3


def test_the_generated_tables_are_current_and_complete():
    tool = runpy.run_path(str(ROOT / "docs/retabulate.py"))
    pages = {page.name: page.read_text() for page in tool["PAGES"]}
    stale = [name for name, text in pages.items() if tool["retabulated"](text) != text or "| ? |" in text]
    assert stale == [], "run `make tables`, and write the meanings that it leaves open"
    (commands,) = re.findall(r"{(.*)}", build_parser().format_usage())
    assert re.findall("generated: flags of (.*) -->", pages["commands.md"]) == commands.split(",")
    without_a_row = re.sub(r"\| `seed` .*\n", "", pages["matrix.md"])
    assert "| `seed` | `2018` | ? |" in tool["retabulated"](without_a_row)


def test_the_guide_inverts_a_table(scratch, capsys):
    for line in blocks("guide/measurements.md", "sh")[0].splitlines():
        assert main(shlex.split(line)[1:]) == 0
    assert "warning" not in capsys.readouterr().err
    assert pd.read_parquet("result/misfit.parquet").misfit.tolist() == pytest.approx([0.05] * 18, abs=0.005)


def test_the_public_names_are_those_that_the_library_page_lists():
    section = (ROOT / "docs/reference/library.md").read_text().partition("## Public names")[2].partition("\n## ")[0]
    first_column = " ".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_column)) == set(sb.__all__)


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: (\w+)", (ROOT / "docs/reference/api.rst").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(sb.__all__)


def test_the_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert {ROOT / path for path in re.findall(r"\((docs/[\w/]+\.md)\)", table)} == set(PAGES)


@every_page
def test_markdown_leaves_the_maths_alone(page):
    """GitHub typesets what is left of a formula after Markdown has read it."""
    text = re.sub(r"```.*?```|`.*?`", "code", page.read_text(), flags=re.DOTALL)
    rendered = html.unescape(MarkdownIt().enable("table").render(text))
    formulas = re.findall(r"\$\$.*?\$\$|\$[^$\n]+\$", text, re.DOTALL)
    assert [formula for formula in formulas if formula not in rendered] == []


@every_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = target or page.name
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], anchor


def test_the_example_of_a_plugin(tmp_path):
    matrix = shutil.copytree(ROOT / "docs/example", tmp_path / "example") / "mine.yaml"
    matrix.write_text(matrix.read_text() + "defaults: {min_batch: 9, groups: 1}\n")  # the same errors in fewer jobs
    run(snakemake(tmp_path, matrix, "errors"))
    errors = pd.read_parquet(tmp_path / "results/mine/errors.parquet").query("k == 6 and n_samples == 9")
    assert set(errors.method) == {"mimdnp", "simdnp", "median"}
    assert errors.error.max() < 0.5
