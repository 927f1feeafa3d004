"""Warnings that carry a stable code beside their text. docs/reference/warnings.md lists the codes."""

import warnings
from collections.abc import Iterable
from typing import Any

LEVEL = 0.05  # the p-value up to which an object counts as found


class Caution(str):
    """The text of a warning, with its `code`. The code stays the same in later releases, and the words may not."""

    code: str

    def __new__(cls, code: str, text: str) -> "Caution":
        caution = super().__new__(
            cls, text.encode(errors="backslashreplace").decode()
        )  # a file's name may be no Unicode
        caution.code = code
        return caution

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.code, str(self)


class ScatterbenchWarning(UserWarning):
    """A caution that is raised through Python's `warnings`."""

    @property
    def code(self) -> str:
        return as_caution(self.args[0]).code


def warn(caution: Caution, stacklevel: int) -> None:
    """Raises the caution as a warning. `stacklevel` counts from the caller, as that of `warnings.warn` does."""
    warnings.warn(ScatterbenchWarning(caution), stacklevel=stacklevel + 1)


def as_caution(message: object) -> Caution:
    """Converts a string or a Python warning. One that has no code, such as a plugin's, gets the code "other"."""
    return Caution(str(getattr(message, "code", "other")), str(message))


def with_new_codes(known: Iterable[str], more: Iterable[str]) -> tuple[Caution, ...]:
    """Returns the `known` cautions, and after them those of `more` that say something else."""
    cautions = tuple(map(as_caution, known))
    codes = {caution.code for caution in cautions}
    return cautions + tuple(caution for caution in map(as_caution, more) if caution.code not in codes)
