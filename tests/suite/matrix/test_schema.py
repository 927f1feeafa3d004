"""Reading and validating a matrix."""

import pytest

import scatterbench as sb
from support import ROOT

SMALL = "experiments:\n  one: {methods: [mimdnp, simdnp], delta: 10, n_samples: [4, 13], data_tol: 1e-7}\n"


@pytest.mark.parametrize(
    "content",
    [
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        f"# Größe\n{SMALL}".encode("cp1252"),
        SMALL.replace("delta: 10", "delta: [10.0]"),
        SMALL.replace("mimdnp", "MIMDNP"),
    ],
)
def test_ordinary_differences_change_no_job(plan, content):
    assert plan(content).tables == plan(SMALL).tables


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delta", "detla", r"experiments.one.detla: unknown key; allowed: .*delta"),
        ("experiments", "experimnts", r"experimnts: unknown key; allowed: .*experiments"),
        ("simdnp", "magic", r"experiments.one.methods\[1\]: unknown method 'magic'; allowed: .*rla"),
        ("delta: 10", "delta: -1", r"delta\[0\]: must be greater than or equal to 0"),
        ("delta: 10", "delta: .nan", "finite"),
        ("delta: 10", "delta: [10, 10.0]", "none twice"),
        ("delta: 10", "k: {start: 2, stop: 1, step: 1}", r"one.k: allowed: .*start ≤ stop"),
        ("delta: 10", "alpha: 0", r"alpha: allowed: a number > 0, or search"),
        ("delta: 10", "cases: [{solver: hps}]", r"cases\[0\].solver: unknown key; allowed: .*data_solver"),
        ("delta: 10", "data_solver: fft", "'hps' or 'elements'"),
        ("delta: 10", "delta: 1, delta: 2", "line 2: .*duplicate key"),
        ("[4, 13]", "[4.5]", "valid integer"),
        ("1e-7", "1", "less than or equal to 0.1"),
        ("one:", "../up:", "lower-case"),
        ("one:", "report:", "belongs to another target"),
        ("}", "", "line 3"),
        ("experiments:", "version: 2\nexperiments:", "version: must be 1"),
        ("experiments:", "plugins: [none.py]\nexperiments:", "none.py does not exist"),
        ("experiments:", "fields: {kk: 1}\nexperiments:", "fields.kk: unknown key; allowed: k"),
        ("delta: 10", "delta: !!python/object/apply:os.getpid []", "line 2"),
    ],
)
def test_a_fault_is_one_line_with_file_key_and_remedy(plan, old, new, message):
    with pytest.raises(sb.InputError, match=f"^mine.yaml: .*{message}") as caught:
        plan(SMALL.replace(old, new))
    assert "\n" not in str(caught.value)


def test_text_as_windows_saves_it_is_read_to_the_letter(plan):
    assert plan(f"description: Größe\n{SMALL}".encode("cp1252")).matrix.description == "Größe"


def test_a_matrix_of_format_version_1_opens(plan):
    """This file is never rewritten: it stands for what users have stored."""
    assert len(plan((ROOT / "tests/data/matrix_v1.yaml").read_text()).tables) == 7
