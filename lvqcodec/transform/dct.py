"""The orthonormal DCT-II along the first axis, in fixed point."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Volume = NDArray[np.int32]
"""Planes of one shape, one after another: (frames, height, width)."""

BITS = 22
_INT32 = np.iinfo(np.int32)


def basis(length: int) -> NDArray[np.float64]:
    """Give a row for each frequency."""
    angles = np.pi * np.outer(np.arange(length), np.arange(length) + 0.5) / length
    return np.cos(angles) * np.sqrt(np.where(angles, 2, 1) / length)


@cache
def _weights(length: int) -> NDArray[np.int64]:
    """Up to a length of 8 no weight is near a tie, so every machine rounds them alike."""
    return np.rint(basis(length) * (1 << BITS)).astype(np.int64)


def forward(volume: Volume) -> Volume:
    return _mixed(volume, _weights(len(volume)))


def inverse(volume: Volume) -> Volume:
    return _mixed(volume, _weights(len(volume)).T)


def _mixed(volume: Volume, weights: NDArray[np.int64]) -> Volume:
    mixed = np.empty_like(volume)
    for plane, row in zip(mixed, weights, strict=True):
        sums = np.einsum("t,tyx->yx", row, volume) + (1 << BITS - 1)
        plane[:] = (sums >> BITS).clip(_INT32.min, _INT32.max)
    return mixed
