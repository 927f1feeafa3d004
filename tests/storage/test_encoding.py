"""Text reads the same however Windows, macOS or Linux saved it."""

import pytest

from scatterbench import InputError
from scatterbench.storage.encoding import decoded

TEXT = "name: a\ndescription: Müller’s δ\u2013sweep,\u00a0k ≤ 9\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_is_read_to_the_letter(encoding, end):
    assert decoded(TEXT.replace("\n", end).encode(encoding)) == TEXT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("letter", "µé°€ß")
@pytest.mark.parametrize(
    "text", ["{}", "{}a: 1\n", "a: 1 # {}", "k,real ({}V)\n1,2\n", "1,2\n" * 60_000 + "{}\n"], ids=len
)
def test_one_letter_beyond_ascii_is_enough(text, letter, encoding):
    assert decoded(text.format(letter).encode(encoding)) == text.format(letter)


@pytest.mark.parametrize(("title", "encoding"), [("Å è", "mac_roman"), ("Ѓ фон", "cp1251"), ("散乱、", "shift_jis")])
def test_a_title_in_another_code_page_harms_no_number(title, encoding):
    assert decoded(f"{title}\r\nk,real\r\n1,2\r\n".encode(encoding)).endswith("\nk,real\n1,2\n")


def test_the_end_mark_of_dos_is_dropped():
    assert decoded(b"a: 1\r\n\x1a") == "a: 1\n"


@pytest.mark.parametrize("content", [b"name: a\nseed\0: 1", b"a: 1\n" * 99 + b"\0", b"\x89PNG\r\n\x1a\n" + bytes(99)])
def test_a_binary_file_is_refused(content):
    with pytest.raises(InputError, match="not a text file"):
        decoded(content)
