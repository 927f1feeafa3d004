"""Time and memory of reading a table at the size limit: python benchmarks/files.py [FORM ...]

Each file is written to a temporary folder, and read by a process of its own.
"""

from timing import peak_gb, seconds  # isort: skip

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import scatterbench as sb

PLAIN = "k,source_angle,receiver_x,receiver_y,real,imag"
TOTAL = "k,source_x,source_y,receiver_x,receiver_y,total_real,total_imag,incident_real,incident_imag"
# The header, digits of each value, wavenumbers (each of 100 × 500 rows), and the characters to replace.
FORMS = {
    "plain": (PLAIN, 6, 100, {}),
    "long numbers": (PLAIN, 16, 66, {}),
    "decimal commas": (PLAIN, 5, 100, {",": ";", ".": ",", "\n": "\r\n"}),
    "aligned": (PLAIN, 4, 100, {",": "  "}),
    "quoted": (PLAIN, 3, 88, {",": '","', "\n": '"\n"'}),
    "spare column": (PLAIN + ",magnitude", 3, 100, {}),
    "total and incident": (TOTAL, 2, 81, {}),
}


def write(path: Path, header: str, digits: int, n_wavenumbers: int, replacements: dict[str, str]) -> None:
    rng, rows = np.random.default_rng(0), []
    for source in range(100):
        where = f"{source * 3}" if "angle" in header else f"{source - 50},9"
        for receiver in 3 * np.exp(2j * np.pi * np.arange(500) / 500):
            values = rng.uniform(-0.9, 0.9, 4 if "total" in header else 2)
            values = [*values, np.hypot(*values)] if "magnitude" in header else values
            rows.append(
                f"K,{where},{receiver.real:.2f},{receiver.imag:.2f}" + "".join(f",{v:.{digits}f}" for v in values)
            )
    block, table = "\n".join(rows) + "\n", str.maketrans(replacements)
    block, quote = block.translate(table), '"' * ('"' in replacements.get(",", ""))
    with path.open("w", newline="") as stream:
        stream.write(quote + (header + "\n").translate(table))
        for k in range(1, n_wavenumbers + 1):
            stream.write(block.replace("K", str(k)))
        stream.write(quote)


def read(path: Path) -> None:
    sizes = []
    time = seconds(lambda: sizes.append(sb.load(path).field.size))
    print(f"{path.stat().st_size / 1e6:4.0f} MB {sizes[0]:10,} rows {time:5.1f} s {peak_gb():5.2f} GB")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--read"]:
        read(Path(sys.argv[2]))
    else:
        for form in sys.argv[1:] or FORMS:
            with tempfile.TemporaryDirectory() as folder:
                write(Path(folder, "scan.csv"), *FORMS[form])
                print(f"{form:20}", end="", flush=True)
                subprocess.run([sys.executable, "-Wignore", __file__, "--read", Path(folder, "scan.csv")], check=True)
