"""Redraws docs/images from the code of the tutorial, the examples and the worked pages: make pictures"""

import contextlib
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py

import scatterbench as sb
from scatterbench.cli import main

DOCS = Path(__file__).resolve().parent
EXAMPLES = DOCS.parent / "examples"
sys.path.insert(0, str(EXAMPLES))


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / "guide" / page).read_text(), re.DOTALL)


def run(example, *arguments):
    print(f"\n{example}")
    sys.argv = [example, *arguments]
    return runpy.run_path(str(EXAMPLES / example))


def redraw():
    from panels import draw_panels

    exec("\n".join(blocks("tutorial.md", "python")), {})
    for example in ("submarine.py", "austria.py", "error_bars.py", "slice.py"):
        run(example)

    # This one draws nothing itself.
    names = run("lbfgs.py")
    draw_panels("lbfgs.png", {"truth": names["truth"]}, {"L-BFGS": names["found"].x.reshape(32, 32)}, 0.4)
    draw_strong()
    for page in ("tank", "ultrasound", "sinogram"):
        draw_page(page)
    draw_study()


def draw_strong():
    from panels import draw_panels

    if main(["export", "strong", "--split", "validation", "--cases", "1", "--cores", "1", "--out", "strong.h5"]):
        sys.exit(1)
    with h5py.File("strong.h5") as file:
        acquisition, x = sb.Acquisition(file["sources"], file["receivers"]), file["x"][:]
        data = sb.Measurements(file["wavenumbers"], file["field"][0, 0], acquisition, noise=file.attrs["noise"])
        truth = file["contrast"][0]
    estimates = {method: sb.estimate(method, data)(x[:, None], x) for method in ("rla", "auto")}
    draw_panels("strong.png", {"truth": truth}, estimates, 2.2)


def draw_page(name):
    """Runs the worked example of a page on an instrument."""
    words = shlex.split(blocks(f"{name}.md", "sh")[0])[1:]
    exec(blocks(f"{name}.md", "python")[0], {})
    Path(words[words.index("--rig") + 1]).write_text(blocks(f"{name}.md", "yaml")[0])
    if main(words):
        sys.exit(1)
    shutil.copy(f"{words[-1]}/contrast.png", f"{name}.png")


def draw_study():
    make_files, plugin = blocks("study.md", "python")
    Path("study").mkdir()
    with contextlib.chdir("study"):
        exec(make_files, {})
        Path("shrunk.py").write_text(plugin)
        Path("study.yaml").write_text(blocks("study.md", "yaml")[0])
        subprocess.run([sys.executable, "-m", *shlex.split(blocks("study.md", "sh")[0])], check=True)
    shutil.copy("study/results/study/figures/my_lesion_rates.png", "study_rates.png")
    shutil.copy("study/results/study/figures/my_method_sweep.png", "study_sweep.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        redraw()
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "images")
