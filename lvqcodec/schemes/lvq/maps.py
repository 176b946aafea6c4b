"""The maps in which one level of one plane keeps all that is known about it.

Fine maps have a value per coefficient. Coarse maps have one per cell of 2×2 coefficients, which
is also one per coefficient of the parent level. All have a margin, so that taps need no bounds.
A coefficient's *surprise* is the size of its quantised offset: how far off its mean was.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from lvqcodec.picture import Plane, Shape
from lvqcodec.transform.lifting import Details, detail_shapes, low_shape

MARGIN = 4
PHASES = (0, 0), (1, 1), (0, 1), (1, 0)
"""Where in its cell each of a band's four passes lies."""


class Source(IntEnum):
    """Whose maps a tap reads."""

    OWN = 0
    LUMA = 1
    CHROMA = 2  # the first chroma plane, seen from the second
    PREDICTION = 3
    DIFFERENCE = 4


class Map(IntEnum):
    """The maps of a level. Those marked ×3 are followed by two more, one for each band."""

    LOW = 0  # the decoded low band
    BAND = 1  # ×3: the decoded coefficients
    SURPRISE = 4  # ×3
    ENERGY = 7  # the sizes of the three bands' coefficients, summed
    PARENT = 8  # ×3, and the first coarse map: the parent's surprise
    HEAT = 11  # the parent's energy, plus twice all the surprises in the cell
    CELL = 12  # ×3: the surprises in the cell
    AROUND = 15  # ×3: CELL, summed over 3×3 cells
    WARMTH = 18  # HEAT, summed over 3×3 cells


MAP_COUNT = Map.WARMTH + 1

# Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it hands each
# level's maps back to the system, and faulting them in again takes a tenth of a fast decode.
np.empty(30 << 20, np.uint8)


def pass_of(bands: Sequence[Plane], number: int) -> Plane:
    """Return a view of the coefficients of pass 4 × band + phase."""
    y, x = PHASES[number & 3]
    return bands[number >> 2][y::2, x::2]


def _maps(count: int, shape: Shape) -> Plane:
    """The right margin is wider, because the kernel reads whole runs of coefficients."""
    return np.zeros((count, shape[0] + 2 * MARGIN, shape[1] + 2 * MARGIN + 8), np.int32)


def _inside(maps: Plane, shape: Shape) -> Plane:
    return maps[..., MARGIN : MARGIN + shape[0], MARGIN : MARGIN + shape[1]]


class Level:
    """One level of one plane: a known low band, and three detail bands that fill up."""

    def __init__(self, shape: Shape, low: Plane, known: Details | None = None) -> None:
        """Start the level that will give a plane of `shape`.

        Both sides have a guide such as the prediction in full. Its bands come as `known`, and it
        has no further maps. Other levels have one fine map to spare, which stays blank.
        """
        self.low = low
        self.shape: Shape = low.shape
        self.band_shapes = detail_shapes(shape)
        self.fine = _maps(Map.SURPRISE if known else Map.PARENT + 1, low.shape)
        self.coarse = _maps(0 if known else MAP_COUNT - Map.PARENT, low_shape(low.shape))
        height, width = low.shape
        padded = self.fine[Map.LOW]
        padded[MARGIN : MARGIN + height, MARGIN : MARGIN + width] = low
        padded[:MARGIN], padded[MARGIN + height :] = padded[MARGIN], padded[MARGIN + height - 1]
        padded[:, :MARGIN] = padded[:, MARGIN, None]
        padded[:, MARGIN + width :] = padded[:, MARGIN + width - 1, None]
        a, b, c = map(_inside, self.fine[Map.BAND : Map.SURPRISE], self.band_shapes)
        self.details: Details = a, b, c
        for band, values in zip(self.details, known or (), strict=False):
            band[...] = values

    def inherit(self, parent: "Level") -> None:
        self.coarse[: Map.CELL - Map.PARENT] = parent.fine[Map.SURPRISE : Map.PARENT]

    def warm(self, heat: Plane) -> None:
        _inside(self.coarse[Map.HEAT - Map.PARENT], heat.shape)[...] += heat
