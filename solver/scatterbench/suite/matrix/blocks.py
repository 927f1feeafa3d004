"""How samples are cut into jobs.

The cuts do not depend on how many samples are wanted, so asking for more only adds blocks. They grow by about
a quarter each, which bounds both the number of jobs and the samples that the last block has to spare. A count
below the least size of a block is the exception. It is one job of its own size, which is redone when the count changes.
"""

from typing import NamedTuple

_DECADE = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)


class Block(NamedTuple):
    """The samples start ≤ s < stop."""

    start: int
    stop: int


def blocks(n_samples: int, least: int, most: int) -> list[Block]:
    """Blocks of `least` to `most` samples that cover the first `n_samples`."""
    unit = min(least, most, n_samples)
    cuts = sorted({unit * (step * 10**power // 10) for power in range(len(str(n_samples)) + 1) for step in _DECADE})
    found = [Block(0, unit)]
    for cut in cuts:
        while found[-1].stop < min(cut, n_samples):
            found.append(Block(found[-1].stop, min(cut, found[-1].stop + most)))
    return found
