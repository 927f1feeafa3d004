"""What a command prints as it works: warnings, and the reader's decisions. Both are kept for the outputs."""

import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from scatterbench.cautions import Caution, as_caution
from scatterbench.files.recording import REPORT


class Warnings:
    """Shows each warning once, as it comes, and keeps them for the outputs."""

    def __init__(self) -> None:
        self.given: list[Caution] = []

    def add(self, *messages: object) -> None:
        for caution in map(as_caution, messages):
            if caution not in self.given:
                self.given.append(caution)
                tqdm.write(f"warning: {caution}", file=sys.stderr)

    @contextmanager
    def from_python(self) -> Iterator[None]:
        """Takes over the warnings that the library raises."""
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *details, **more: self.add(message)
            yield


@contextmanager
def printed_reports() -> Iterator[list[str]]:
    """Prints and keeps what the reader says of its decisions."""
    reports: list[str] = []

    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reports.append(record.getMessage())
            print(reports[-1], flush=True)

    printer, level = Printer(), REPORT.level
    REPORT.addHandler(printer)
    REPORT.setLevel(logging.INFO)
    try:
        yield reports
    finally:
        REPORT.removeHandler(printer)
        REPORT.setLevel(level)
