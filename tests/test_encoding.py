"""Documents are decoded exactly or refused."""

import pytest

from scatterbench import InputError
from scatterbench.storage.encoding import decode_document

TEXT = "name: a\ndescription: Müller’s δ\u2013sweep,\u00a0k ≤ 9\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_is_read_to_the_letter(encoding, end):
    assert decode_document(TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize(
    ("word", "encoding"), [("Müller", "cp1252"), ("Müller", "mac_roman"), ("фон", "cp1251"), ("散乱", "shift_jis")]
)
def test_a_legacy_code_page_is_refused_by_line(word, encoding):
    with pytest.raises(InputError, match=r"line 2: .*after 'description: .*legacy code page.*save it as UTF-8"):
        decode_document(f"name: a\r\ndescription: {word}\r\n".encode(encoding))


def test_damaged_and_binary_files_are_refused():
    with pytest.raises(InputError, match=r"line 2: .*truncated"):
        decode_document(TEXT.encode("utf-16")[:-1])
    with pytest.raises(InputError, match=r"line 2: .*not a text file"):
        decode_document(b"name: a\nseed\0: 1")
