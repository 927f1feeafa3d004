"""An entry in PyTorch: python network.py EPOCHS TRAIN.h5 TEST.h5 SHIFTED.h5 writes TEST.npy and SHIFTED.npy.

It sends each wavenumber's field back into the square, and a small network turns those images into the contrast.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from scipy.special import hankel1
from torch import nn
from torch.utils.data import DataLoader

import scatterbench as sb


class Network(nn.Module):
    def __init__(self, data: sb.Measurements, centres: np.ndarray) -> None:
        super().__init__()
        coarse, k = centres.reshape(-1, 4).mean(axis=1), data.wavenumbers[:, None, None, None]
        points = np.stack(np.meshgrid(coarse, coarse, indexing="ij"), axis=-1)
        distances = np.linalg.norm(points[:, :, None] - data.acquisition.receivers, axis=-1)
        self.incident = torch.tensor(np.exp(1j * k * (points @ data.acquisition.sources.T))).cfloat()
        self.outgoing = torch.tensor(hankel1(0, k * distances)).cfloat()
        layers = [nn.BatchNorm2d(2 * len(k)), nn.Conv2d(2 * len(k), 32, 1)]
        for dilation in (1, 2, 4, 8, 2, 1):
            layers += [nn.Conv2d(32, 32, 3, padding=dilation, dilation=dilation), nn.BatchNorm2d(32), nn.GELU()]
        self.layers = nn.Sequential(*layers, nn.Conv2d(32, 1, 1), nn.Upsample(scale_factor=4, mode="bilinear"))

    def forward(self, field: torch.Tensor) -> torch.Tensor:
        """From (case, data set, wavenumber, source, receiver) to (case, x, y)."""
        images = ((self.incident @ field.mean(1).cfloat().conj()[:, :, None]) * self.outgoing).sum(-1)
        return self.layers(torch.cat([images.real, images.imag], 1))[:, 0]


if __name__ == "__main__":  # on macOS and Windows, the loader's workers import this file
    torch.manual_seed(0)
    epochs, cases = int(sys.argv[1]), sb.open_cases(sys.argv[2])
    loader = DataLoader(cases, batch_size=8, shuffle=True, num_workers=2, persistent_workers=True)
    network = Network(cases[0].data_sets[0], cases.centres)
    optimizer = torch.optim.AdamW(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 5e-3, total_steps=epochs * len(loader))
    for _ in range(epochs):
        for batch in loader:
            optimizer.zero_grad()
            nn.functional.mse_loss(network(batch["field"]), batch["contrast"].float()).backward()
            optimizer.step()
            schedule.step()
    network.eval().requires_grad_(False)
    for path in map(Path, sys.argv[3:]):
        contrast = [network(batch["field"]) for batch in DataLoader(sb.open_cases(path), batch_size=8)]
        np.save(path.with_suffix(".npy"), torch.cat(contrast).numpy())
