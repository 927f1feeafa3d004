"""The benchmarks take too long to run here, but a module that moves must not break them unseen."""

import ast

import pytest

from support import ROOT


@pytest.mark.parametrize("script", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda script: script.name)
def test_a_benchmark_finds_what_it_imports_from_the_package(script):
    for node in ast.walk(ast.parse(script.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("scatterbench"):
            exec(ast.unparse(node), names := {})
            assert {alias.asname or alias.name for alias in node.names} <= names.keys()
