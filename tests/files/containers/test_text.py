"""Comments, blank rows, quotes and repeated headings among the rows of a table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterbench as sb
from scatterbench.files.containers import text

pytestmark = pytest.mark.filterwarnings("error")
ROWS = [f"2;{angle};3;0;{angle},5;-1;x" for angle in range(10, 20)]
ODDITIES = [
    "",
    " ",
    ";;;;;;",
    "# note",
    '# note;"open',
    '"# note";;;;;;',
    '"";"";"";"";"";"";""',
    "k;source_angle;receiver_x;receiver_y;real;imag;note",
]
ENDINGS = ["", ";", ';"a;b"', ';"two\n# lines"', ';5" horn', '; "a;b"', ";x;;", ";é"]


@given(
    st.lists(st.tuples(st.sampled_from([None] * 7 + ODDITIES), st.sampled_from(ENDINGS)), min_size=10, max_size=10),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(1, 12),
    st.integers(0, 9),
)
def test_odd_rows_change_no_value_and_no_line_number(tmp_path_factory, extras, end, chunk, bad):
    path = tmp_path_factory.mktemp("blocks") / "scan.csv"
    lines = [ODDITIES[-1], *[""] * 200]
    for row, (oddity, ending) in zip(ROWS, extras, strict=True):
        lines += [oddity] * (oddity is not None) + [row[:-2] + ending]
    content = "\n".join(lines)
    spoilt = content.replace(f"{10 + bad},5", "oops")
    line = spoilt.count("\n", 0, spoilt.index("oops")) + 1 + ("lines" in extras[bad][1])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_ROWS_A_CHUNK", chunk)
        path.write_bytes(content.replace("\n", end).encode())
        assert sb.load(path).field.ravel().tolist() == (np.arange(10.5, 20) - 1j).tolist()
        path.write_bytes(spoilt.replace("\n", end).encode())
        with pytest.raises(sb.InputError, match=f"line {line}: real is 'oops'"):
            sb.load(path)
