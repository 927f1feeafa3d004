"""Training the generic network, and its way into ONNX Runtime."""

import numpy as np
import onnxruntime
import pytest

from scatterbench.seeds import generator
from support import distance

torch = pytest.importorskip("torch")
pytest.importorskip("onnx")


def test_the_seed_decides_the_weights_and_the_exported_network_serves_other_sizes(tmp_path, monkeypatch):
    from scatterbench.methods.learned.generic import examples, training
    from scatterbench.methods.network.layers import as_tensors

    monkeypatch.setattr(examples, "_TOP_WAVENUMBERS", (2, 6))
    networks = [training.train_generic(tmp_path / f"{n}.onnx", 1, steps=2, n_objects=4, n_stations=1) for n in range(2)]
    assert all(map(torch.equal, *(network.parameters() for network in networks)))

    session = onnxruntime.InferenceSession(tmp_path / "0.onnx")
    groups, truths = training.generic_examples(2, 4, 3, progress=False).batch(generator(2))
    assert len({group.estimates.shape for group in groups}) > 1 and np.isfinite(truths).all()
    for group in groups:
        with torch.no_grad():
            expected = networks[0]([as_tensors(group)]).fine.numpy()
        assert distance(session.run(None, group._asdict())[0], expected) < 1e-4
