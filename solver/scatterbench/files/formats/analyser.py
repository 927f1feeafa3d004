"""A recording from a network analyser: one Touchstone file of all its ports, or a folder with a file for each pair.

S[i, j] is what port i hears when port j sends.
"""

import re

import numpy as np

from scatterbench.arrays import Array
from scatterbench.errors import InputError
from scatterbench.files.formats.touchstone import Network
from scatterbench.files.limits import MAX_ROWS, require_shape
from scatterbench.files.recording import Recording
from scatterbench.files.rig.description import Antennas, Rig, acquisition_of
from scatterbench.files.rig.template import template
from scatterbench.files.vocabulary.units import FrequencyWords
from scatterbench.problem.acquisition import diagonal
from scatterbench.problem.host import Host

_NOTHING = 1e-9  # −180 dB is below any analyser's noise, and stands for a pair that was not measured
_ROLES = r"(?<![a-z])(?:tx?|src|source|transmitter)[\s_-]*(\d+)", r"(?<![a-z])(?:rx?|rec|receiver)[\s_-]*(\d+)"


def of_all_ports(network: Network, rig: Rig | None, waves: Host) -> Recording:
    """Returns the total field. The diagonal is left out, unless the rig says that nothing else was measured."""
    ports = network.matrices.shape[1]
    sources, receivers = _antennas(rig, network, waves, f"the file holds the S-parameters of {ports} ports", ports)
    counts = len(sources.points), len(receivers.points)
    if counts != (ports, ports) and (sources is receivers or sum(counts) != ports):
        stated = f"{counts[0]} antennas" if sources is receivers else "{} sources and {} receivers".format(*counts)
        advice = "; if there is such a file for each pair or place, give their folder" * (ports <= 2)
        raise InputError(f"the rig has {stated}, but the file has {ports} ports{advice}")
    # Where they differ, the sources are the first ports and the receivers the last.
    values = network.matrices[:, -counts[1] :, : counts[0]].transpose(0, 2, 1).copy()
    values[:, (abs(values) < _NOTHING).all(axis=0)] = 0
    recording = _recording(network, values, sources, receivers, waves)
    own = (np.arange(counts[0])[:, None] == np.arange(ports - counts[1], ports)) | diagonal(recording.acquisition)
    unused = ~own if rig and rig.is_monostatic else own
    values[:, unused] = 0
    return recording.without(unused)


def of_pairs(networks: dict[str, Network], rig: Rig | None, waves: Host) -> Recording:
    """Returns the total field from files of one or two ports, by their names. Numbers in those say which antennas."""
    (first, one), *_ = networks.items()
    for name, other in networks.items():
        if other.matrices.shape[1] > 2:
            raise InputError(f"{name} has {other.matrices.shape[1]} ports, and is a whole measurement; give it alone")
        if other.matrices.shape != one.matrices.shape or not np.allclose(other.hertz, one.hertz, 1e-6, 0):
            raise InputError(f"{name} has other frequencies or another count of ports than {first}")
        if not np.allclose(other.impedances, one.impedances, 1e-3, 0):
            raise InputError(f"{name} has other reference impedances than {first}")
    labels, ports = _labels(list(networks)), one.matrices.shape[1]
    what = f"the folder holds {len(networks)} files of {ports} ports"
    sources, receivers = _antennas(rig, one, waves, what, len(np.unique(labels)))
    moving = bool((labels[:, 0] == labels[:, 1]).all())
    if (ports == 1 and not (moving and sources is receivers)) or (ports == 2 and moving and sources is receivers):
        raise InputError(
            f"{what}. One antenna that moves has files of one port with one number, and a rig's antennas; one pair "
            f"that "
            "moves has files of two ports with one number, and a rig's sources and receivers"
        )
    if sources is receivers:
        pairs = _indices(labels, len(sources.points), "antennas")
    else:
        groups = zip(labels.T, (sources, receivers), ("sources", "receivers"), strict=True)
        pairs = np.column_stack([_indices(own, len(antennas.points), kind) for own, antennas, kind in groups])
    require_shape(shape := (len(one.hertz), len(sources.points), len(receivers.points)))
    values = np.zeros(shape, complex)
    # Port 2 may have sent too, but a file that is named for that direction comes first.
    for backward in (True, False) if sources is receivers and ports == 2 else (False,):
        for pair, network in zip(pairs, networks.values(), strict=True):
            heard = network.matrices[:, 0, -1] if backward else network.matrices[:, -1, 0]
            if not (abs(heard) < _NOTHING).all():
                values[:, *(pair[::-1] if backward else pair)] = heard
    recording = _recording(one, values, sources, receivers, waves)
    return recording.without(~np.asarray(values.any(axis=0)))


def require_few(n_files: int, network: Network) -> None:
    if n_files * network.matrices.size > MAX_ROWS:
        raise InputError(f"the folder has more S-parameters than the limit of {MAX_ROWS:,}")


def _labels(names: list[str]) -> Array:
    """Returns the numbers (n, 2) of each file's source and receiver. One number alone stands for both."""
    stems = [name.rpartition(".")[0].lower() for name in names]
    by_role = [[re.findall(role, stem) for role in _ROLES] for stem in stems]
    numbers = [re.findall(r"\d+", stem) for stem in stems]
    if all(len(found) == 1 for pair in by_role for found in pair):
        columns = [[pair[role][0] for pair in by_role] for role in (0, 1)]
    elif len(set(map(len, numbers))) == 1:
        columns = [list(column) for column in zip(*numbers, strict=True) if len(set(column)) > 1]
    else:
        columns = []
    if len(columns) not in (1, 2) or max(len(number) for column in columns for number in column) > 15:
        raise InputError(
            f"the names of the files, such as {names[0]}, do not say which antennas each has; they must differ in "
            "two numbers, as tx01_rx02.s2p does, or in one if the antennas move"
        )
    labels = np.array([columns[0], columns[-1]], int).T
    seen: dict[tuple[int, ...], str] = {}
    for name, pair in zip(names, map(tuple, labels), strict=True):
        if seen.setdefault(pair, name) != name:
            raise InputError(f"{seen[pair]} and {name} are named for the same antennas")
    return labels


def _indices(labels: Array, count: int, kind: str) -> Array:
    """Returns each label's place among the rig's antennas, which is its rank if all have one."""
    distinct = np.unique(labels)
    if len(distinct) == count:
        return np.searchsorted(distinct, labels)
    # Only a number at either end shows whether they start from 0 or from 1.
    if (distinct[0] == 0 and distinct[-1] < count) or (distinct[0] > 0 and distinct[-1] == count):
        return labels - (distinct[0] > 0)
    raise InputError(
        f"the rig has {count} {kind}, but the names of the files number {len(distinct)}, from {distinct[0]} to "
        f"{distinct[-1]}"
    )


def _antennas(rig: Rig | None, network: Network, waves: Host, held: str, count: int) -> tuple[Antennas, Antennas]:
    if rig is None or rig.sources is None or rig.receivers is None:
        band = FrequencyWords(waves).summary(waves.wavenumber(network.hertz).real)
        raise InputError(
            f"{held} at {band}, but not where the antennas are. {template(count, [], False, rig is not None)}"
        )
    return rig.sources, rig.receivers


def _recording(network: Network, values: Array, sources: Antennas, receivers: Antennas, waves: Host) -> Recording:
    wavenumbers, acquisition = waves.wavenumber(network.hertz).real, acquisition_of(sources, receivers)
    return Recording(
        wavenumbers, acquisition, values, total=True, in_hertz=True, conjugate=True, impedances=network.impedances
    )
