"""Overlapped-block compensation: its filters and windows."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane, Shape
from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.blocks._overlap import interpolate, overlap
from lvqcodec.video.motion.blocks.field import BlockField

import os


def _taps(beta):
    x = np.arange(-3, 5) - np.arange(16)[:, None] / 16
    t = np.sinc(x) * np.i0(beta * np.sqrt(np.maximum(1 - (x / 4) ** 2, 0)))
    return np.round(t / t.sum(1, keepdims=True) * 256).clip(-255, 255).astype(np.int16) << 7


TAPS = _taps(float(os.environ.get("beta", 3.5)))

RAMPS: Mapping[int, NDArray[np.int16]] = {
    1: np.array([2, 8, 17, 27, 37, 47, 56, 62], np.int16),
    2: np.array([5, 22, 42, 59], np.int16),
    4: np.array([14, 50], np.int16),
}
"""A window's rising edge in 64ths, by the factor that the axis is subsampled with."""


def compensate(field: BlockField, references: list[Stored], factors: Shape) -> tuple[Plane, Plane]:
    prediction, doubt = np.zeros((2, *references[0].shape), np.int32)
    down, across = RAMPS[factors[0]], RAMPS[factors[1]]
    overlap(field.cells, field.distances, references, TAPS, down, across, prediction, doubt)
    return prediction, doubt


def quarter_phases(plane: Stored) -> Stored:
    """Return the plane displaced by (y, x) quarter samples at index 4 y + x.

    The four samples next to each edge are not valid.
    """
    phases = np.empty((4, 4, plane.size), np.int16)
    phases[:] = plane.ravel()
    for x in range(1, 4):
        interpolate(phases[0, 0], 1, TAPS[4 * x], phases[0, x])
    for y in range(1, 4):
        for x in range(4):
            interpolate(phases[0, x], plane.shape[1], TAPS[4 * y], phases[y, x])
    return phases.reshape(16, *plane.shape)
