"""Images of a contrast, as simulate --pixels reads them."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import scatterbench as sb
from scatterbench.cli import main
from support import distance

pytestmark = pytest.mark.usefixtures("scratch")
IMAGE = 0.1 * np.outer(np.hanning(12), np.hanning(12))


def simulated(path, *flags):
    return main(["simulate", "--k", "1", "--tol", "1e-2", "--pixels", path, *flags])


def test_pixels_that_amplify_are_refused_unless_they_are_stated_to_be_the_contrast(capsys):
    np.save("image.npy", IMAGE * (1 - 0.5j))
    assert simulated("image.npy") == 1
    assert "amplifies the wave" in capsys.readouterr().err
    assert simulated("image.npy", "--quantity", "contrast") == 0
    np.save("image.npy", IMAGE * (1 + 0.5j))
    assert simulated("image.npy") == 0


def test_the_image_can_be_named(capsys):
    savemat("image.mat", {"contrast": 0.1, "setup": {"chi": IMAGE}})
    assert simulated("image.mat") == 1
    assert "holds contrast (1, 1), setup/chi (12, 12); name the image with --array" in capsys.readouterr().err
    assert simulated("image.mat", "--array", "setup.chi") == 0
    expected = sb.simulate(IMAGE, [1], sb.Acquisition.ring(), tol=1e-2)
    assert distance(sb.load("scan.parquet").field, expected.field) < 1e-12


def test_too_many_pixels_are_refused_unread(capsys):
    with h5py.File("image.h5", "w") as file:
        file.create_dataset("contrast", (20_000, 20_000), float, chunks=True)
    assert simulated("image.h5") == 1
    assert "past the limit of 25,000,000" in capsys.readouterr().err
