"""Scatterers from pictures."""

import numpy as np
import pytest
from PIL import Image

import scatterbench as sb


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "P", "I;16"])
def test_a_picture_is_upright_in_any_mode(mode, tmp_path):
    grey = np.full((40, 40), 255, np.uint8)
    grey[:20, 20:] = 0  # the top right quarter
    picture = Image.fromarray(grey.astype(np.uint16) * 257) if mode == "I;16" else Image.fromarray(grey).convert(mode)
    if mode == "RGBA":
        picture = Image.fromarray(np.dstack([np.zeros_like(grey)] * 3 + [255 - grey]))
    picture.save(tmp_path / "shape.png")
    q = sb.image_scatterer(f"shape_{mode.lower().replace(';', '')}", tmp_path / "shape.png")
    assert q([0.6, -0.6, 0.6, 1.5], [0.6, 0.6, -0.6, 1.5]) == pytest.approx([-0.15, 0, 0, 0], abs=1e-5)
