"""A network analyser's S-parameters, from a Touchstone file of version 1 or 2.

scikit-rf's parser would not do. It trusts the file's name and layout, so it misreads a file with a missing line, and
it takes the options only in one order and no decimal comma.
"""

import math
import re
from array import array
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.containers.text import lines_of
from scatterbench.files.limits import MAX_ROWS, MAX_SHAPE
from scatterbench.files.vocabulary.units import FREQUENCIES

_OPTIONS: dict[str, Collection[str]] = {"unit": FREQUENCIES, "parameter": tuple("syzgh"), "format": ("ma", "db", "ri")}
_SUFFIX = re.compile(r"\.(?:s(\d{1,9})p|ts)$", re.IGNORECASE)
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_IMPEDANCE = rf"\(?\s*\+?({_NUMBER})(?:\s*([+-])\s*[ij]?({_NUMBER})[ij]?)?\s*\)?\s*(?:ohms?|ω)?[\s,]*"
_RESISTANCE = re.compile(rf"\br(?![a-z])[\s=:]*((?:{_IMPEDANCE})*)")
# As simulators write them after each frequency, perhaps on several lines.
_PORT_IMPEDANCES = re.compile(
    r"![ \t]*port impedances?[ \t:=]*([\d.][\d.eE+\- \t]*(?:\n![ \t]*[\d.+-][\d.eE+\- \t]*$)*)(?:ohms?)?[ \t]*$",
    re.IGNORECASE | re.MULTILINE,
)

_Line = tuple[int, str]  # its number, and its text without the comment
_Numbers = tuple[int, list[float]]  # a line's number, and the numbers on it


class Network(NamedTuple):
    """S-parameters (n, ports, ports) at n frequencies in Hz, with the ports' reference impedances (n, ports)."""

    hertz: Array
    matrices: Array
    impedances: Array


@dataclass
class _Header:
    """What a file states above its data. The defaults are those of the specification."""

    options: dict[str, str] = field(default_factory=dict)
    impedances: list[complex] = field(default_factory=lambda: [50.0])
    ports: int | None = None
    frequencies: int | None = None
    matrix: str = "full"
    order: str = "21_12"


def is_touchstone(content: str) -> bool:
    """Returns whether a text begins with a version, or with an option line above numbers."""
    lines = (text for _, text in _uncommented(content))
    first, below = next(lines, ""), next((text for text in lines if not text.startswith("#")), "0")
    return first.lower().startswith("[version]") or bool(_is_option_line(first) and re.match(r"[\d.+\[]", below))


def _is_option_line(text: str) -> bool:
    named = re.findall(r"[^\W\d]+", _RESISTANCE.sub("r ", text[:200].lower()))
    return text.startswith("#") and len(named) > 1 and set(named) <= {"r", *chain(*_OPTIONS.values())}


def has_touchstone_name(name: str) -> bool:
    return bool(_SUFFIX.search(name))


def _uncommented(content: str) -> Iterator[_Line]:
    for number, line in enumerate(lines_of(content), 1):
        if (text := line.partition("!")[0].strip()) and not text.startswith("```"):
            yield number, text


def read_network(content: str, name: str) -> Network:
    """Returns the file's S-parameters at its frequencies above zero."""
    lines = _uncommented(content)
    header, first = _read_header(lines)
    suffix = _SUFFIX.search(name)
    starts, records = _records(chain([first], lines), header, int(suffix[1]) if suffix and suffix[1] else None)
    hertz = records[:, 0] * FREQUENCIES[header.options.get("unit", "ghz")]
    _require_format(records[:, 1::2], records[:, 2::2], header.options.get("format", "ma"))
    with np.errstate(all="ignore"):
        matrices = _matrices(records[:, 1::2], records[:, 2::2], header)
    ports = matrices.shape[1]
    infinite = np.isinf(records[:, 1:]).reshape(len(records), -1).any(axis=1) & ~np.isfinite(
        matrices[:, ~np.eye(ports, dtype=bool)]
    ).all(axis=1)
    if not (good := ~infinite & (abs(hertz) == hertz) & np.isfinite(hertz)).all():
        raise InputError(f"the frequency that begins on line {starts[good.argmin()]} is negative, or has inf")
    if len(header.impedances) not in (1, ports):
        raise InputError(f"the file has {len(header.impedances)} reference impedances for {ports} ports")
    if not (used := hertz > 0).any():
        raise InputError("the file has no frequency above zero")
    stated = _impedances_in_comments(content, len(hertz), ports) or [header.impedances]
    impedances = np.broadcast_to(np.array(stated, complex), (len(hertz), ports))
    return Network(hertz[used], np.where(np.isfinite(matrices), matrices, np.nan)[used], impedances[used])


def _require_format(first: Array, second: Array, form: str) -> None:
    """Refuses numbers that cannot be S-parameters in the stated format, and names one in which they could."""
    first, second = (part[np.isfinite(first + second)] for part in (first, second))
    has_angles = 90 < abs(second).max(initial=0) <= 360 and abs(second).mean() > 30
    like_parts = (first < 0).any() and (first > 0).any() and abs(second).max() <= 10 * abs(first).max() <= 15
    if form == "ma" and (first < 0).any():
        seen, other = "magnitudes are negative", "RI" if like_parts else "DB" if has_angles else ""
    elif form == "db" and like_parts:
        seen, other = "its numbers all lie near 0, with either sign", "RI"
    elif form == "ri" and has_angles and ((first <= 0).all() or 0 <= first.min() <= first.max() <= 1.5):
        seen, other = "the second of each two numbers looks like an angle", "DB" if first.min() < 0 else "MA"
    else:
        return
    advice = f", so the file looks like {other}; correct its option line" * bool(other)
    raise InputError(f"the format is {form.upper()}, but {seen}{advice}")


def _impedances_in_comments(content: str, n_frequencies: int, ports: int) -> list[list[complex]]:
    """Returns the ports' impedances for each frequency, or once for all, where comments overrule the option line."""
    found = []
    for comment in _PORT_IMPEDANCES.findall(content):
        values = np.array(_numbers(comment.replace("!", " "), "a comment on the port impedances"))
        if len(values) not in (1, ports, 2 * ports, 2 * ports**2):
            raise InputError(f"a comment gives the impedances of the {ports} ports as {len(values)} numbers")
        values = values.view(complex) if len(values) > ports else values
        found.append(np.broadcast_to(values[:: ports + 1] if len(values) > ports else values, ports).tolist())
    if len(found) not in (0, 1, n_frequencies):
        raise InputError(f"comments give the port impedances {len(found)} times, for {n_frequencies} frequencies")
    return found


def _matrices(first: Array, second: Array, header: _Header) -> Array:
    """Returns the matrices (n, ports, ports) from the two numbers that the file gives for each of their entries."""
    form, ports = header.options.get("format", "ma"), header.ports or 0
    magnitudes = 10 ** (first / 20) if form == "db" else first
    values = first + 1j * second if form == "ri" else magnitudes * np.exp(1j * second * np.pi / 180)
    if header.matrix == "full":
        matrices = values.reshape(-1, ports, ports)
        return matrices.transpose(0, 2, 1) if ports == 2 and header.order == "21_12" else matrices
    rows, columns = (np.tril_indices if header.matrix == "lower" else np.triu_indices)(ports)
    matrices = np.empty((len(values), ports, ports), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = values
    return matrices


def _read_header(lines: Iterator[_Line]) -> tuple[_Header, _Line]:
    """Returns the header and the first line of data."""
    header, has_options, references = _Header(), False, False
    for number, text in lines:
        try:
            if text.startswith("#"):
                if not has_options:  # the specification ignores any later option line
                    _read_options(text, header)
                has_options = True
            elif keyword := re.fullmatch(r"\[(.*?)\](.*)", text):
                key = " ".join(keyword[1].lower().replace("_", " ").split())
                if key == "begin information":
                    next((line for line in lines if line[1].lower().startswith("[end information")), None)
                else:
                    _read_keyword(key, keyword[2].strip().lower(), header)
                references = key == "reference"
            elif references and len(header.impedances) < (header.ports or 0):
                header.impedances += _numbers(text, "[Reference]")
            elif has_options:
                return header, (number, text)
            else:
                raise InputError(f"expected an option line such as '# GHz S RI R 50', not {text[:40]!r}")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    raise InputError("the file holds no measurements")


def _read_options(text: str, header: _Header) -> None:
    """Adds an option line to the header. The options come in any order, and any may be missing."""
    if (resistance := _RESISTANCE.search(text := text[1:].lower())) and resistance[1]:
        stated = re.findall(_IMPEDANCE, resistance[1])
        header.impedances = [
            complex(f"{real}{sign or '+'}{imag or 0}j".replace(",", ".")) for real, sign, imag in stated
        ]
    for word in _RESISTANCE.sub(" ", text).replace(",", " ").split():
        kind = next((kind for kind, choices in _OPTIONS.items() if word in choices), None)
        if kind is None or header.options.setdefault(kind, word) != word:
            raise InputError(
                f"the option {word[:20]!r} is unknown or contradicts another; allowed: one of Hz, kHz, MHz, GHz and "
                f"THz, "
                "S, one of RI, MA and DB, and R with the impedance"
            )
    if (parameter := header.options.get("parameter", "s")) != "s":
        raise InputError(f"these are {parameter.upper()}-parameters; export the S-parameters")


def _read_keyword(key: str, value: str, header: _Header) -> None:
    def count(limit: int) -> int:
        if not re.fullmatch(r"0*[1-9]\d{0,17}", value):
            raise InputError(f"[{key}] must be a whole number above 0, not {value[:20]!r}")
        if int(value) > limit:
            raise InputError(f"[{key}] is {int(value):,}, past the limit of {limit:,}")
        return int(value)

    def choice(*allowed: str) -> str:
        if value not in allowed:
            raise InputError(f"[{key}] must be {' or '.join(allowed)}, not {value[:20]!r}")
        return value

    match key:
        case "version":
            choice("2.0", "2.1")
        case "number of ports":
            header.ports = count(MAX_SHAPE["sources"])
        case "number of frequencies":
            header.frequencies = count(MAX_SHAPE["wavenumbers"])
        case "matrix format":
            header.matrix = choice("full", "lower", "upper")
        case "two-port data order":
            header.order = choice("12_21", "21_12")
        case "reference":
            header.impedances = [*_numbers(value, "[Reference]")]
        case "mixed-mode order":
            raise InputError("these are mixed-mode parameters; export single-ended ones, with a port for each antenna")
        case "network data" | "number of noise frequencies" | "end":
            pass
        case _:
            raise InputError(f"the keyword [{key[:40]}] is unknown")
    _require_size(header.ports or 1, header.frequencies or 1)


def _require_size(ports: int, frequencies: int) -> None:
    for name, n, limit in (
        ("ports", ports, MAX_SHAPE["sources"]),
        ("frequencies", frequencies, MAX_SHAPE["wavenumbers"]),
        ("S-parameters", frequencies * ports**2, MAX_ROWS),
    ):
        if n > limit:
            raise InputError(f"the file has more {name} than the limit of {limit:,}")


def _records(lines: Iterator[_Line], header: _Header, named: int | None) -> tuple[list[int], Array]:
    """Returns the line on which each frequency begins, and a row of its numbers. `named` is the N of a .sNp name."""
    data = _data_lines(lines)
    if header.ports is None:
        header.ports, data = _counted_ports(data, named)
    ports = header.ports
    size = 1 + (2 * ports**2 if header.matrix == "full" else ports * (ports + 1))
    starts: list[int] = []
    numbers, filled = array("d"), 0
    for number, values in data:
        if not filled:
            if ports == 2 and len(values) == 5 and starts and values[0] <= numbers[-size]:
                break  # version 1 lets an amplifier's noise parameters follow
            starts.append(number)
            _require_size(ports, len(starts))
        # Only a line that begins with a frequency has an odd count, unless version 2 breaks its lines freely.
        if filled + len(values) > size or (filled % 2 and len(values) % 2 and not header.frequencies):
            raise InputError(
                f"line {number}: the frequency that begins on line {starts[-1]} does not have the {size} numbers that "
                f"{ports} ports need"
            )
        numbers.extend(values)
        filled = len(numbers) % size
    if filled:
        raise InputError(
            f"the last frequency, from line {starts[-1]}, has {filled} of the {size} numbers that {ports} ports need, "
            "so the file is truncated"
        )
    if header.frequencies not in (None, len(starts)):
        raise InputError(f"the file announces {header.frequencies} frequencies, but has {len(starts)}")
    return starts, np.reshape(numbers, (-1, size))


def _data_lines(lines: Iterator[_Line]) -> Iterator[_Numbers]:
    for number, text in lines:
        if text[0] == "[" and re.match(r"\[(end|noise data)\]", text, re.IGNORECASE):
            return
        if text[0] != "#":
            if "." not in text:  # an analyser may follow its locale
                text = re.sub(r"(?<=\d),(?=\d)", ".", text)
            yield number, _numbers(text, f"line {number}")


def _counted_ports(data: Iterator[_Numbers], named: int | None) -> tuple[int, Iterator[_Numbers]]:
    """Returns the number of ports, which version 1 does not state, and the data again from their first line.

    Only a line that begins with a frequency has an odd count of numbers.
    """
    seen, size = [], 0
    for line in data:
        seen.append(line)
        if size and len(line[1]) % 2:
            break
        size += len(line[1])
        _require_size(math.isqrt(size // 2), 1)
    ports = math.isqrt(size // 2)
    if size != 1 + 2 * ports**2 or not ports:
        if not named:
            raise InputError(f"the first frequency has {size} numbers, which fits no count of ports")
        ports = named
    elif named and named != ports:
        raise InputError(
            f"the name says {named} ports, but the first frequency has the {size} numbers of {ports} ports"
        )
    return ports, chain(seen, data)


def _numbers(text: str, place: str) -> list[float]:
    values = []
    for word in text.split():
        try:
            values.append(float(word))
        except ValueError:
            raise InputError(f"{place}: {word[:40]!r} is not a number") from None
    return values
