"""Counts past their limits are refused before any work."""

import pytest

import scatterbench as sb
from scatterbench.cli import main

HUNDRED = list(range(1, 101))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"delta: {HUNDRED}, n_sources: {HUNDRED}, n_receivers: {HUNDRED}", "1,000,000 cells"),
        ("methods: misdnp, draws: 1000000, n_samples: 1000000", "1,000,000,000,000 inversions"),
        ("draws: 1000000, batch: 1", "1,000,000 jobs"),
    ],
)
def test_too_large_a_matrix(plan, settings, message):
    with pytest.raises(sb.InputError, match=f"{message}.* past the limit"):
        plan(f"experiments: {{one: {{{settings}}}}}")


@pytest.mark.parametrize("command", ["invert a --draws 10000000", "export clean --cases 1000000000"])
def test_too_large_a_flag(command, capsys):
    with pytest.raises(SystemExit):
        main(command.split())
    assert "the limit of" in capsys.readouterr().err
