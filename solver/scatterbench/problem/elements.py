"""The elements of an acquisition, and what messages call them. An element that sends and listens counts once."""

import numpy as np

from scatterbench.arrays import Array
from scatterbench.problem.acquisition import Acquisition, diagonal, same_place
from scatterbench.problem.host import Dielectric, Host


def elements_of(acquisition: Acquisition) -> tuple[Array, Array]:
    """Returns the number of the element that each source is, and that each receiver is. Sources come first."""
    n_sources, n_receivers = acquisition.mask.shape
    receivers = n_sources + np.arange(n_receivers)
    if diagonal(acquisition).any():
        same = same_place(acquisition.sources, acquisition.receivers)
        receivers = np.where(same.any(axis=0), same.argmax(axis=0), receivers)
    return np.arange(n_sources), receivers


def pairs_with(acquisition: Acquisition, element: int) -> Array:
    """Returns a mask (n_sources, n_receivers) of the pairs that the element has a part in."""
    sources, receivers = elements_of(acquisition)
    return (sources == element)[:, None] | (receivers == element)


def element_name(acquisition: Acquisition, element: int, host: Host | None) -> str:
    """Returns words such as "port 5" or "receiver 3". They count from 1, as an analyser's ports do."""
    n_sources = len(acquisition.sources)
    if element >= n_sources:
        return f"receiver {element - n_sources + 1}"
    if element not in elements_of(acquisition)[1]:
        return f"source {element + 1}"
    return f"{'port' if isinstance(host, Dielectric) else 'element'} {element + 1}"


def shifts_in_words(stated: Acquisition, fitted: Acquisition, host: Host | None) -> str:
    """Returns how far the elements lie from their stated places. With a host, lengths are in metres."""
    elements, first = np.unique(np.concatenate(elements_of(stated)), return_index=True)
    moves = np.vstack([fitted.sources - stated.sources, fitted.receivers - stated.receivers])[first]
    lengths, unit = np.hypot(*moves.T) * (1e3 if host else 1), " mm" if host else ""
    return (
        f"the elements lie {np.sqrt(np.mean(lengths**2)):.2g}{unit} from their stated places (root mean square), and "
        f"{element_name(stated, elements[lengths.argmax()], host)} the farthest, by {lengths.max():.2g}{unit}"
    )
