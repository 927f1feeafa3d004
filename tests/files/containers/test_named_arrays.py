"""Arrays come back as their author saw them, from every container."""

import pickle
import struct

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from array_files import WRITERS, write_mat73
from scatterbench import InputError
from scatterbench.files.containers.entries import stored_name
from scatterbench.files.containers.named_arrays import open_arrays

CUBE = np.random.default_rng(0).standard_normal((3, 3, 3, 2)) @ [1, 1j]  # its shape hides a swap of axes


def read_arrays(path, names, max_values=1000):
    with open_arrays(path) as entries:
        return {name: entries[stored_name(name, entries)].numbers(name, max_values) for name in names}


@pytest.mark.parametrize("form", WRITERS)
def test_axes_and_complex_numbers(form, tmp_path):
    WRITERS[form](tmp_path / "a", {"Cube": CUBE, "other": np.ones((2, 5))})
    assert np.array_equal(read_arrays(tmp_path / "a", ["cube"])["cube"], CUBE)
    with pytest.raises(InputError, match=r"no array named q; the file holds Cube \(3, 3, 3\), other \(2, 5\)"):
        read_arrays(tmp_path / "a", ["q"])
    with pytest.raises(InputError, match="27 values, past the limit"):
        read_arrays(tmp_path / "a", ["cube"], max_values=26)


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("share", [0.3, 0.6, 0.95])
def test_a_truncated_file_is_named_as_such(form, share, tmp_path):
    WRITERS[form](tmp_path / "a", {"cube": CUBE})
    content = (tmp_path / "a").read_bytes()
    (tmp_path / "a").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match="truncated or damaged"):
        read_arrays(tmp_path / "a", ["cube"])


@pytest.mark.parametrize(
    ("byte", "bits"),
    [(176, 0x40), (176, 0x07), (145, 0x08), (144, 0x40), (156, 0x08), (235, 0x40)],
    ids=["no type", "an array for numbers", "falsely complex", "no class", "no axes", "a huge struct"],
)
def test_damage_that_would_crash_scipy_is_named(byte, bits, tmp_path):
    savemat(tmp_path / "a.mat", {"a": np.ones((1, 2)), "s": {"b": 1j}})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[byte] ^= bits
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match=r"damaged mat file: the \w+ at byte"):
        read_arrays(tmp_path / "a.mat", ["a"])


def test_a_matlab_string_is_listed_and_spoils_no_other_array(tmp_path):
    def element(kind, values):
        return struct.pack("<II", kind, len(values)) + values + bytes(-len(values) % 8)

    savemat(tmp_path / "a.mat", {"cube": CUBE})
    labels = b"".join(element(1, label) for label in (b"note", b"MCOS", b"string"))
    with (tmp_path / "a.mat").open("ab") as stream:
        stream.write(element(14, element(6, struct.pack("<II", 17, 0)) + labels + element(14, b"")))
    assert np.array_equal(read_arrays(tmp_path / "a.mat", ["cube"])["cube"], CUBE)
    with pytest.raises(InputError, match="note holds cells, records or other objects"):
        read_arrays(tmp_path / "a.mat", ["note"])


def test_an_hdf5_file_is_recognised_behind_a_large_user_block(tmp_path):
    with h5py.File(tmp_path / "a", "w", userblock_size=8192) as file:
        file["cube"] = CUBE
    assert np.array_equal(read_arrays(tmp_path / "a", ["cube"])["cube"], CUBE)


def test_a_lone_array_a_struct_and_a_group(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(CUBE))
    savemat(tmp_path / "a.mat", {"scan": {"cube": CUBE, "note": "x"}})
    write_mat73(tmp_path / "b.mat", {"scan/cube": CUBE})
    for name in ("a.npy", "a.mat", "b.mat"):
        assert np.array_equal(read_arrays(tmp_path / name, ["cube"])["cube"], CUBE)
    with pytest.raises(InputError, match="note holds text"):
        read_arrays(tmp_path / "a.mat", ["note"])
    with h5py.File(tmp_path / "two.h5", "w") as file:
        file["a/cube"] = file["b/cube"] = CUBE
    with pytest.raises(InputError, match="cube could be a/cube or b/cube"):
        read_arrays(tmp_path / "two.h5", ["cube"])


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    np.savez(tmp_path / "a.npz", cube=np.array([Trap()]))
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    (tmp_path / "b.npy").write_bytes(pickle.dumps(Trap()))
    for name, message in (("a.npz", "pickled"), ("a.npy", "pickled"), ("b.npy", "this is a pickle")):
        with pytest.raises(InputError, match=message):
            read_arrays(tmp_path / name, ["cube"])
    assert not (tmp_path / "sprung").exists()
