"""Writers of named arrays, one for each container that users bring."""

import h5py
import numpy as np
from scipy.io import savemat


def write_npz(path, arrays):
    with path.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def write_mat(path, arrays):
    with path.open("wb") as stream:
        savemat(stream, arrays)


def write_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def write_mat73(path, arrays):
    """As MATLAB's save -v7.3 does: reversed axes, at least two of them, and complex numbers as records."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            values = np.atleast_2d(array)
            while values.ndim > 2 and values.shape[-1] == 1:
                values = values[..., 0]
            values = np.ascontiguousarray(values.T)
            file[name] = values.view([("real", float), ("imag", float)]) if np.iscomplexobj(values) else 1.0 * values
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {"npz": write_npz, "mat": write_mat, "hdf5": write_hdf5, "mat73": write_mat73}
