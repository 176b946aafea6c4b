"""Overlapped-block motion compensation (OBMC): its filters and windows."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane, Shape
from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.blocks._obmc import interpolate, overlap
from lvqcodec.video.motion.blocks.field import BI_WEIGHT_UNIT, BlockField

_HALF_OF_THE_FILTERS = [
    [0, 0, 0, 256, 0, 0, 0, 0],
    [-1, 5, -13, 253, 15, -5, 2, 0],
    [-3, 8, -24, 250, 33, -11, 4, -1],
    [-3, 11, -32, 240, 52, -17, 6, -1],
    [-4, 14, -38, 229, 72, -23, 8, -2],
    [-4, 15, -42, 214, 93, -28, 10, -2],
    [-4, 15, -44, 199, 115, -34, 12, -3],
    [-4, 15, -43, 179, 137, -38, 13, -3],
    [-4, 15, -41, 158, 158, -41, 15, -4],
]
FILTERS = np.array(_HALF_OF_THE_FILTERS + [row[::-1] for row in _HALF_OF_THE_FILTERS[7:0:-1]])
"""A Kaiser-windowed sinc in 256ths, for each sixteenth of a sample from the fourth tap on."""

TAPS = (FILTERS << 7).astype(np.int16)  # the kernel does not read the fourth, which may overflow

RAMPS: Mapping[int, NDArray[np.int16]] = {
    1: np.array([4, 8, 14, 24, 40, 50, 56, 60], np.int16),
    2: np.array([6, 19, 45, 58], np.int16),
    4: np.array([12, 52], np.int16),
}
"""A window's rising edge in 64ths, by the factor that the axis is subsampled with."""

_EDGES = {factor: np.where(ramp > 32, 64, 0).astype(np.int16) for factor, ramp in RAMPS.items()}
"""The same without overlap."""


def ramp_of(factor: int, overlapped: bool) -> NDArray[np.int16]:
    return (RAMPS if overlapped else _EDGES)[factor]


def compensate(
    field: BlockField,
    references: list[Stored],
    factors: Shape,
    dropped_bits: int = 0,
    both: bool = True,
) -> Plane:
    planes = np.empty((1 + both, *references[0].shape), np.int32)
    down, across = (ramp_of(factor, field.tools.overlapped) for factor in factors)
    lean = (field.tools.bi_weight << 15) // BI_WEIGHT_UNIT
    overlap(
        field.cells, field.distances, references, TAPS, down, across, lean, dropped_bits, planes
    )
    return planes


def quarter_phases(plane: Stored) -> Stored:
    """Return the plane displaced by (y, x) quarter samples at index 4 y + x.

    The four samples next to each edge are not valid.
    """
    phases = np.empty((4, 4, plane.size), np.int16)
    rim = len(TAPS[0]) * plane.shape[1]
    phases[0, 0] = plane.ravel()
    phases[..., :rim], phases[..., -rim:] = phases[0, 0, :rim], phases[0, 0, -rim:]
    for x in range(1, 4):
        interpolate(phases[0, 0], 1, TAPS[4 * x], phases[0, x])
    for y in range(1, 4):
        for x in range(4):
            interpolate(phases[0, x], plane.shape[1], TAPS[4 * y], phases[y, x])
    return phases.reshape(16, *plane.shape)
