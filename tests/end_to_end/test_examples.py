"""The tutorial and the examples run, and give what their pages say. The challenge's tests run the other examples."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from scatterbench.cli import main
from support import ROOT, blocks


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "examples")
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def example(monkeypatch, capsys):
    def output(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
        assert Path(f"{name}.png").exists()
        return capsys.readouterr().out

    return output


def numbers(text):
    return [float(number) for number in re.findall(r": (\d\.\d\d)$", text, re.MULTILINE)]


def test_the_tutorial(capsys):
    exec("\n".join(blocks("guide/tutorial.md", "python")), {})
    assert numbers(capsys.readouterr().out) == pytest.approx(
        numbers("".join(blocks("guide/tutorial.md", "text"))), abs=0.03
    )
    shown = re.findall(r"\]\(\.\./images/(.*?)\)", (ROOT / "docs/guide/tutorial.md").read_text())
    assert {path.name for path in Path().glob("*.png")} == set(shown)

    (command,) = blocks("guide/tutorial.md", "sh")
    assert main([str(path) for word in shlex.split(command)[1:] for path in sorted(Path().glob(word)) or [word]]) == 0
    assert Path("letter/contrast.png").exists()


def test_the_submarine(example):
    plain, sisdp, learned = numbers(example("submarine", "3", "100"))
    assert plain > sisdp > learned


def test_the_austria_profile(example):
    output = example("austria")
    born, csi, auto = numbers(output)
    assert born > 1
    assert max(csi, auto) < 0.35
    assert "born:\n  the fit is poor" in output
    assert "auto:\n  none" in output


def test_the_error_bars(example):
    assert numbers(example("error_bars")) == pytest.approx([0.99, 0.97], abs=0.02)


def test_the_manual_names_every_example():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    assert [path.name for path in ROOT.glob("examples/*.py") if path.name not in manual] == ["panels.py"]
