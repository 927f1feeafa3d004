"""The processor time to export a case of each track: python benchmarks/export.py [TRACK ...]"""

import sys
import tempfile
import time
from pathlib import Path

from scatterbench.suite.challenge.exported import write_case
from scatterbench.suite.plan.plan import Plan

CASES = 12

plan = Plan({"matrix": "challenge"})
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or plan.tracks:
        track = plan.track({"track": name, "split": "train"})
        for case in range(CASES, CASES + len(track.mix)):  # the set-up of each cell, which a large export pays once
            write_case(Path(folder, "case.h5"), track, case)
        start = time.process_time()
        for case in range(CASES):
            write_case(Path(folder, "case.h5"), track, case)
        print(f"{name}: {(time.process_time() - start) / CASES:.2f} s", flush=True)
