"""Filling the pixels that do not matter so that a wavelet spends little on them.

This is push-pull interpolation: the known pixels are averaged down a pyramid, and on the way up
each level takes what it lacks from the one above.
"""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask, interleave, with_channels
from lvqcodec.picture import Samples

Floats = NDArray[np.float32]

_RELAXATIONS = 2  # at each level; more make the fill smoother and cheaper, and take longer


def inpaint(samples: Samples, known: Mask) -> Samples:
    """Return the samples with those that are not known replaced by a smooth continuation."""
    if known.all():
        return samples
    if not known.any():
        return np.zeros_like(samples)
    pixels, weights = with_channels(samples), known.astype(np.float32)
    channels = np.moveaxis(pixels, -1, 0)
    filled = (_fill(channel * weights, weights) for channel in channels)
    return interleave([np.rint(plane).astype(pixels.dtype) for plane in filled])


def _fill(sums: Floats, weights: Floats) -> Floats:
    """`sums` are the values times their weights."""
    known = weights > 0
    values = np.divide(sums, weights, out=np.zeros_like(sums), where=known)
    if known.all():
        return values
    height, width = known.shape
    filled = _fill(_halve(sums), _halve(weights)).repeat(2, 0).repeat(2, 1)[:height, :width]
    for _ in range(_RELAXATIONS):
        np.copyto(filled, values, where=known)
        filled = _blur(filled)
    np.copyto(filled, values, where=known)
    return filled


def _halve(plane: Floats) -> Floats:
    plane = np.pad(plane, [(0, side % 2) for side in plane.shape])
    plane = plane[::2] + plane[1::2]
    return plane[:, ::2] + plane[:, 1::2]


def _blur(plane: Floats) -> Floats:
    """Filter by (1, 2, 1) / 4 each way."""
    plane = np.pad(plane, 1, "edge")
    for _ in range(2):
        plane = plane[:-1] + plane[1:]
        plane = plane[:, :-1] + plane[:, 1:]
    return plane / np.float32(16)
