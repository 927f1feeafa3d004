"""Trains the weights that ship with `separate`: python -m scatterbench.methods.learned.generic.training FILE."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import torch
from tqdm import trange

from scatterbench.methods.learned.generic.examples import Examples, station
from scatterbench.methods.learned.generic.objects import generic_object
from scatterbench.methods.network.descent import fitted_network
from scatterbench.methods.network.layers import Network, as_tensors
from scatterbench.methods.network.layout import GENERIC, GRID, MAGNIFICATION, Inputs
from scatterbench.runtime.threads import one_thread
from scatterbench.seeds import generator
from scatterbench.storage.atomic import atomic_path

_STEPS, _OBJECTS, _STATIONS = 7000, 16_000, 60
# The axes of the inputs whose length depends on the scene.
_FREE_AXES = Inputs(
    {0: "n", 1: "p"}, {0: "p", 1: "p"}, {1: "p", 2: "p"}, {2: "M"}, {1: "M"}, {0: "p"}, {0: "n"}
)._asdict()


def generic_examples(seed: int, n_objects: int, n_stations: int, progress: bool) -> Examples:
    objects = np.empty((n_objects, MAGNIFICATION * GRID, MAGNIFICATION * GRID), np.float16)
    for index in trange(n_objects, desc="drawing objects", unit="object", disable=not progress, mininterval=1):
        values = generic_object(generator(seed, "generic object", index), MAGNIFICATION * GRID)
        objects[index] = values / np.sqrt(np.mean(values**2))
    indices = trange(n_stations, desc="solving scenes", unit="scene", disable=not progress)
    return Examples(objects, [station(index, n_stations, generator(seed, "station", index)) for index in indices])


class _OneGroup(torch.nn.Module):
    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, *arrays: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        pictures = self.network([Inputs(*arrays)])
        return pictures.fine, pictures.log_variance[:, 0]


def export(network: Network, example: Inputs, path: Path) -> None:
    """Writes the network for ONNX Runtime, with the inputs named as the fields of `Inputs`."""
    # The tracing exporter is deprecated, but the newer one stores the paths of the source files beside the weights.
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            _OneGroup(network).eval(),
            tuple(as_tensors(example)),
            scratch,
            input_names=list(Inputs._fields),
            output_names=["picture", "log_variance"],
            dynamic_axes=_FREE_AXES,
            opset_version=17,
            dynamo=False,
        )


@one_thread()
def train_generic(
    path: Path, seed: int = 0, steps: int = _STEPS, n_objects: int = _OBJECTS, n_stations: int = _STATIONS
) -> Network:
    """Trains a generic network from nothing, writes it to `path`, and returns it."""
    examples = generic_examples(seed, n_objects, n_stations, progress=True)
    network = fitted_network(GENERIC, examples.batch, steps, seed, progress=True)
    export(network, examples.batch(generator(seed, "export"))[0][0], path)
    return network


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Train the weights of the method separate.")
    parser.add_argument("path", type=Path, help="the ONNX file to write")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=_STEPS)
    train_generic(**vars(parser.parse_args()))
