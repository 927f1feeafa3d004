"""An entry that needs only exported files: python trained_filter.py TRAIN.h5 TEST.h5 PREDICTIONS.npy

It sends each wavenumber's field back into the square, blurs the images by several widths, and learns by least
squares which combination of them is closest to the contrast.
"""

import sys
from collections.abc import Iterator

import h5py
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import hankel1

BLURS = (0, 3, 6, 12)  # in pixels


def features(file: h5py.File) -> Iterator[np.ndarray]:
    """For each case, an array (x, y, feature)."""
    points = np.stack(np.meshgrid(file["x"], file["y"], indexing="ij"), axis=-1)
    k = file["wavenumbers"][:][:, None, None, None]
    incident = np.exp(1j * k * (points @ file["sources"][:].T))  # (wavenumber, x, y, source)
    outgoing = hankel1(0, k * np.linalg.norm(points[:, :, None] - file["receivers"][:], axis=-1))
    for field in file["field"]:  # (data set, wavenumber, source, receiver)
        images = (incident @ field.mean(axis=0).conj()[:, None] * outgoing).sum(axis=-1)
        yield np.stack([gaussian_filter(image, blur) for image in (*images.real, *images.imag) for blur in BLURS], -1)


train_path, test_path, out = sys.argv[1:]
with h5py.File(train_path) as train, h5py.File(test_path) as test:
    normal, target = 0, 0
    for images, contrast in zip(features(train), train["contrast"], strict=True):
        normal += np.tensordot(images, images, axes=([0, 1], [0, 1]))
        target += np.tensordot(contrast, images)
    weights = np.linalg.lstsq(normal, target)[0]
    np.save(out, [images @ weights for images in features(test)])
