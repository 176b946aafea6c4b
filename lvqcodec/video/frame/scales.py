"""Between the three scales of a component: samples, a scheme's planes, and references."""

from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import from_plane, to_plane
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Plane, Samples, Shape
from lvqcodec.video.frame import _planes
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, REFERENCE_BITS, Stored

_BLACK = -128 * LEVEL  # in a reference


@dataclass(frozen=True)
class Scale:
    depth: int
    lossless: bool = False

    @property
    def maximum(self) -> int:
        return (1 << self.depth) - 1

    @property
    def dropped_bits(self) -> int:
        """How many of a compensated plane's bits are too fine for a scheme's."""
        return REFERENCE_BITS + FINE_BITS - _planes.bits_of_planes(self.depth, self.lossless)

    def plane(self, samples: Samples) -> Plane:
        return to_plane(samples, self.maximum, self.lossless)

    def samples(self, plane: Plane) -> Samples:
        return from_plane(plane, self.maximum, self.lossless)

    def stored(self, plane: Plane) -> Stored:
        """Round a plane for keeping, and clip it to black and white."""
        return _planes.stored(np.ascontiguousarray(plane), self.depth, self.lossless)

    def compensated(self, fine: Plane) -> Plane:
        return fine + (1 << self.dropped_bits - 1) >> self.dropped_bits


def stored(samples: Samples, depth: int) -> Stored:
    if depth == 8:
        plane = np.multiply(samples, LEVEL, dtype=np.int16, order="C")
        plane += _BLACK
        return plane
    scale = Scale(depth)
    return scale.stored(scale.plane(samples))


def subsampling(clip: ClipFormat) -> list[Shape]:
    """Return the factors of each plane, down and across."""
    return [(1, 1)] + [CHROMA_FACTORS.get(clip.chroma, (1, 1))] * (len(clip.shapes) - 1)
