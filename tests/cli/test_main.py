"""What all commands share."""

import io
import sys

import pytest

from scatterbench.cli import main
from support import run


def test_help_imports_nothing_heavy():
    imports = run([sys.executable, "-X", "importtime", "-m", "scatterbench", "invert", "--help"])
    assert "--width" in imports
    assert "numpy" not in imports


def test_a_letter_that_the_console_lacks_is_escaped(monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", console)
    with pytest.raises(SystemExit, match="0"):
        main(["invert", "--help"])
    assert rb"exp(+i\u03c9t)" in console.buffer.getvalue()
