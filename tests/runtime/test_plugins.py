"""Plugins that import their neighbours and each other."""

import sys

import scatterbench as sb
from support import gaussian, run


def test_plugins_import_their_own_neighbours_and_each_other(tmp_path):
    method = """
import scatterbench as sb, helper
@sb.estimator("{0}")
def method(data, knowledge):
    print("{0} has", helper.NAME)
    return sb.estimate("{1}", data)
"""
    files = {
        "a/plugin.py": "import first\n" + method.format("outer", "inner"),
        "a/first.py": method.format("first", "rla"),
        "b/plugin.py": method.format("inner", "first"),
        "a/helper.py": "NAME = 'a'",
        "b/helper.py": "NAME = 'b'",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    sb.simulate(gaussian(0.1), [1.0], sb.Acquisition.ring(4, 8)).save(tmp_path / "scan.parquet")
    plugins = [word for name in ("a/plugin.py", "a/first.py", "b/plugin.py") for word in ("--plugin", name)]
    log = run(
        [sys.executable, "-m", "scatterbench", "invert", "scan.parquet", "--method", "outer", *plugins], cwd=tmp_path
    )
    assert "outer has a\ninner has b\nfirst has a\n" in log
