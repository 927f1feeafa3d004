"""MATLAB's objects in a -v7.3 file, and file systems with no locks."""

import errno
from pathlib import Path

import h5py
import numpy as np
import pytest

import scatterbench as sb
from array_files import write_hdf5, write_mat73
from exact_discs import RING, disc

pytestmark = pytest.mark.usefixtures("scratch")
DATA = disc()
ARRAYS = {"wavenumbers": DATA.wavenumbers, "sources": RING.sources, "receivers": RING.receivers, "field": DATA.field}


def test_a_sparse_mask_is_refused():
    write_mat73(Path("a.mat"), ARRAYS)
    with h5py.File("a.mat", "a") as file:
        file.create_group("mask").update({"data": [1], "ir": [0], "jc": [0, 1]})
        file["mask"].attrs.update({"MATLAB_class": np.bytes_("logical"), "MATLAB_sparse": 8})
    with pytest.raises(sb.InputError, match=r"mask .* plain, dense array"):
        sb.load("a.mat")


@pytest.mark.parametrize("name", ["polarisation", "length_unit"])
def test_a_string_object_that_could_change_the_physics_is_refused(name):
    write_mat73(Path("a.mat"), ARRAYS)
    with h5py.File("a.mat", "a") as file:
        file[name] = np.array([[3707764736, 2, 1, 1, 1, 1]], np.uint32)
        file[name].attrs.update({"MATLAB_class": np.bytes_("string"), "MATLAB_object_decode": 3})
    with pytest.raises(sb.InputError, match=f"{name} may say how the data are to be read"):
        sb.load("a.mat")


def test_a_file_opens_where_it_cannot_be_locked(monkeypatch):
    write_hdf5(Path("a.h5"), ARRAYS)
    opened = h5py.File

    def without_locks(path, mode, locking=None):
        if locking is not False:
            raise OSError(errno.ENOLCK, "unable to lock file")
        return opened(path, mode, locking=False)

    monkeypatch.setattr(h5py, "File", without_locks)
    assert np.array_equal(sb.load("a.h5").field, DATA.field)
