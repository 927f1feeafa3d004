"""Refusing a matrix that is too large, from its counts alone."""

import math

from scatterbench.counts import MOST_CELLS, MOST_INVERSIONS, MOST_JOBS
from scatterbench.errors import InputError
from scatterbench.methods.catalogue import ESTIMATORS
from scatterbench.suite.matrix.cases import merged_cases, n_cells
from scatterbench.suite.matrix.schema import Matrix
from scatterbench.suite.matrix.series import runs_and_pool


def require_within_limits(matrix: Matrix) -> None:
    """Refuses too many cells, inversions or jobs. Those that two cases share are counted for both."""
    cells = inversions = jobs = 0
    sections = [(section, section.cases, None) for section in matrix.experiments.values()]
    for section, cases, track in [*sections, *((track, track.mix, track) for track in matrix.tracks.values())]:
        for case in merged_cases(matrix, section, cases):
            cells += (count := n_cells(case))
            for entry in case.methods:
                method, options = ESTIMATORS[entry.method], math.prod(map(len, entry.sweep.values()))
                options *= len(case.alpha_factors) if method.priors else 1
                scans = (
                    track.n_cases * track.data_sets // (count * len(cases)) if track else runs_and_pool(method, case)[1]
                )
                guesses = (track.guesses if track else max(case.n_samples)) if method.uses == "guesses" else 1
                inversions += count * options * scans * guesses
                jobs += count * options * math.ceil(scans * guesses / case.batch)
    for count, limit, what in (
        (cells, MOST_CELLS, "cells"),
        (inversions, MOST_INVERSIONS, "inversions"),
        (jobs, MOST_JOBS, "jobs of inversions, each of one batch at most"),
    ):
        if count > limit:
            raise InputError(f"it asks for {count:,} {what}, which is past the limit of {limit:,}")
