"""How often `auto` warns of a wrong picture, and how often of a good one.

python benchmarks/warnings_study.py [FIRST_SEED [N_SCENES]]
"""

import sys
import time
from collections import Counter

import timing  # noqa: F401
from scenes import scene

import scatterbench as sb

WRONG = 0.6


def main(first: int = 1320, n_scenes: int = 72) -> None:
    pictures, advice, refused, longest = Counter(), Counter(), Counter(), 0.0
    for seed in range(first, first + n_scenes):
        case, start = scene(seed), time.process_time()
        try:
            image = sb.estimate("auto", case.data)
        except sb.InputError as refusal:
            refused[case.fault] += 1
            print(f"{seed:5} {case.fault:20} {refusal}", flush=True)
            continue
        seconds, error = time.process_time() - start, case.error(image)
        longest, conjugate = max(longest, seconds), any("were conjugated" in note for note in image.notes)
        pictures["sound" if case.fault == "none" else "spoilt", error > WRONG, bool(image.warnings)] += 1
        advice[case.fault == "conjugated", conjugate] += 1
        said = "; ".join(warning.partition(":")[0] for warning in image.warnings)
        print(f"{seed:5} {case.fault:20} error {error:.2f} {seconds:5.1f} s  {said}", flush=True)

    print("\n| Data | Error | Scenes | With a warning |\n|---|---|---|---|")
    for kind in ("sound", "spoilt"):
        for wrong in (False, True):
            warned, silent = pictures[kind, wrong, True], pictures[kind, wrong, False]
            print(f"| {kind} | {'over' if wrong else 'up to'} {WRONG} | {warned + silent} | {warned} |")
    right, missed, false = advice[True, True], advice[True, False], advice[False, True]
    print(f"\nConjugated: {right} of {right + missed} conjugated scenes, and {false} of the others")
    print(f"Refused: {dict(refused)}")
    print(f"Longest run: {longest:.0f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
