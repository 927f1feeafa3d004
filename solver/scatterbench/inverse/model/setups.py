"""From a user's account of an experiment to a `Setup` for each wavenumber."""

from numpy.typing import ArrayLike

from scatterbench.arrays import Array
from scatterbench.forward.background import KnownBackground
from scatterbench.inverse.model.linearization import Setup
from scatterbench.media.medium import Medium
from scatterbench.problem.acquisition import Acquisition
from scatterbench.problem.dispersion import Dispersion
from scatterbench.problem.domain import Domain
from scatterbench.problem.host import Host, with_loss


def setups_for(
    wavenumbers: Array,
    acquisition: Acquisition,
    domain: Domain,
    host: Host | None,
    relative_to: Medium | ArrayLike | None,
    solver: str,
    tol: float,
) -> list[Setup]:
    """In the order of the `wavenumbers`, for complex fields. The arguments are those of `simulate`."""
    scaled, background, setups = domain.acquisition(acquisition), domain.background(relative_to), []
    for k in wavenumbers.tolist():
        dispersion = Dispersion.between(wavenumbers.max(), k, host)
        setups.append(
            Setup(
                domain.wavenumber(k),
                scaled,
                False,
                solver,
                tol,
                loss=float(domain.wavenumber(with_loss(k, host)).imag),
                dispersion=dispersion,
                background=background and KnownBackground(background, dispersion),
            )
        )
    return setups
