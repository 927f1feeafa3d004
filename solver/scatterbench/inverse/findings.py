"""What an inversion has found of the instrument."""

from dataclasses import dataclass

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.host import Host


@dataclass(frozen=True, eq=False)
class Findings:
    """The instrument as it was fitted with a picture.

    source_gains, receiver_gains: (n_k, n_sources) and (n_k, n_receivers), complex, by rising wavenumber. Their product
        is the factor by which a pair has drifted from its calibration. It is 0 for an element that was left out.
    stated, fitted: the acquisition before and after its elements were moved.
    host: the host that fits the data, or None if they have none.
    """

    source_gains: Array
    receiver_gains: Array
    stated: Acquisition
    fitted: Acquisition
    host: Host | None
