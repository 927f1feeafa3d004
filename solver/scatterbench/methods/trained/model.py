"""A trained model, and its file: safetensors, with a header in the metadata; see docs/reference/formats.md."""

import hashlib
import json
import os
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from scatterbench import __version__
from scatterbench.arrays import Array
from scatterbench.errors import InputError, naming
from scatterbench.inverse.bases.tailed_sines import TailedSineBasis
from scatterbench.methods.network.layout import FOR_ONE_FAMILY
from scatterbench.methods.network.torch_extra import apart_from_the_caller, require_torch
from scatterbench.methods.trained.statistics import Statistics
from scatterbench.methods.trained.survey import Survey
from scatterbench.storage.atomic import atomic_path
from scatterbench.storage.versioned import require_readable

_FORMAT, _VERSION = "scatterbench model", 1  # the version also fixes the network's layers
_STATISTICS, _NETWORK = "statistics.", "network."


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The result of `train`. `training` says how it was trained, and `survey` which data it is for."""

    survey: Survey
    n_sines: int
    statistics: Statistics
    weights: dict[str, Array]
    training: dict[str, Any]

    @cached_property
    def basis(self) -> TailedSineBasis:
        return TailedSineBasis.up_to(self.n_sines)

    @apart_from_the_caller()
    def picture(self, estimate: Array) -> Array:
        """Returns the object's pixels (n, n) for one physical estimate (p,)."""
        import torch

        from scatterbench.methods.network.layers import Network, as_tensors

        network = Network(FOR_ONE_FAMILY).eval()
        try:
            network.load_state_dict({name: torch.tensor(weight) for name, weight in self.weights.items()})
        except RuntimeError as error:
            raise InputError(f"the model's weights do not fit the network: {error}") from None
        statistics, kind = self.statistics, self.statistics.likeliest(estimate)
        inputs = statistics.with_scenes(statistics.inputs(self.basis)[kind], kind, estimate[None])
        with torch.no_grad():
            return statistics.scale * network([as_tensors(inputs)]).fine[0].numpy()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file whose path `estimate` and `scatterbench invert --model` take."""
        from safetensors.numpy import save

        arrays = {_STATISTICS + field.name: getattr(self.statistics, field.name) for field in fields(Statistics)}
        arrays |= {_NETWORK + name: weight for name, weight in self.weights.items()}
        arrays = {name: np.array(values, order="C") for name, values in arrays.items()}
        header = {
            "format": _FORMAT,
            "version": str(_VERSION),
            "written_by": __version__,
            "acquisition": self.survey.model_dump_json(exclude_defaults=True),
            "n_sines": str(self.n_sines),
            "training": json.dumps(self.training),
        }
        with atomic_path(path) as scratch:
            scratch.write_bytes(save(arrays, header | {"sha256": _checksum(arrays, header)}))


def as_model(given: Any) -> Model:
    """Returns the model that is given, or that is read from the given path."""
    require_torch()
    if isinstance(given, Model):
        return given
    if not isinstance(given, str | os.PathLike):
        found = "" if given is None else f", not {type(given).__name__}"
        raise InputError(f"trained needs a model (--model): the result of train, or the path of its file{found}")
    with naming(given):
        return _read(Path(given))


def _read(path: Path) -> Model:
    from safetensors import SafetensorError, safe_open

    try:
        with path.open("rb") as stream:
            start = stream.read(9)
        if start[8:] != b"{" and start.startswith((b"PK", b"\x80")):
            raise InputError("this is a pickle or a PyTorch checkpoint, which is never opened; a model is safetensors")
        with safe_open(path, "numpy") as file:
            header = dict(file.metadata() or {})
            _require_ours(header)
            arrays = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (it is no mapping)
    except OSError as error:
        raise InputError(f"cannot read the model: {error.strerror or error}") from None
    except (SafetensorError, TypeError) as error:
        raise InputError(f"truncated or damaged, or no safetensors file: {error}") from None
    if header.pop("sha256", None) != _checksum(arrays, header):
        raise InputError("the model is damaged: its content does not match its checksum")
    try:
        return Model(
            Survey.model_validate_json(header["acquisition"]),
            int(header["n_sines"]),
            Statistics(**_named(arrays, _STATISTICS)),
            _named(arrays, _NETWORK),
            json.loads(header["training"]),
        )
    except (KeyError, TypeError, ValueError, ValidationError) as error:
        raise InputError(f"the model is damaged: {error}") from None


def _require_ours(header: dict[str, str]) -> None:
    if header.get("format") != _FORMAT:
        raise InputError("this safetensors file is not a model of scatterbench's; make one with scatterbench train")
    require_readable(header.get("version"), _VERSION)


def _named(arrays: dict[str, Array], prefix: str) -> dict[str, Array]:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _checksum(arrays: dict[str, Array], header: dict[str, str]) -> str:
    checksum = hashlib.sha256(json.dumps(header, sort_keys=True).encode())
    for name, values in sorted(arrays.items()):
        checksum.update(f"{name} {values.dtype} {values.shape}".encode() + values.tobytes())
    return checksum.hexdigest()
