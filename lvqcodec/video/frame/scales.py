"""Between the three scales of a component: samples, a scheme's planes, and references."""

from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import from_plane, to_plane
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Plane, Samples, Shape
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame import _planes
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, REFERENCE_BITS, Stored

BLACK, WHITE = -128 * LEVEL, 127 * LEVEL
"""In a reference."""

_LOSSY_BITS = 7 + UNIT.bit_length()


@dataclass(frozen=True)
class Scale:
    depth: int
    lossless: bool = False

    @property
    def maximum(self) -> int:
        return (1 << self.depth) - 1

    @property
    def _bits(self) -> int:
        return self.depth if self.lossless else _LOSSY_BITS

    @property
    def dropped_bits(self) -> int:
        """How many of a compensated plane's bits are too fine for a scheme's."""
        return REFERENCE_BITS + FINE_BITS - self._bits

    def plane(self, samples: Samples) -> Plane:
        return to_plane(samples, self.maximum, self.lossless)

    def samples(self, plane: Plane) -> Samples:
        if self.depth == 8:
            return _planes.to_bytes(np.ascontiguousarray(plane), self._bits - 8)
        return from_plane(plane, self.maximum, self.lossless)

    def stored(self, plane: Plane) -> Stored:
        """Round a plane for keeping, and clip it to black and white."""
        white = -BLACK - 1 if self.lossless else WHITE
        return _planes.to_shorts(
            np.ascontiguousarray(plane), self._bits - REFERENCE_BITS, BLACK, white
        )

    def compensated(self, fine: Plane) -> Plane:
        return fine + (1 << self.dropped_bits - 1) >> self.dropped_bits


def stored(samples: Samples, depth: int) -> Stored:
    if depth == 8:
        plane = np.multiply(samples, LEVEL, dtype=np.int16, order="C")
        plane += BLACK
        return plane
    scale = Scale(depth)
    return scale.stored(scale.plane(samples))


def subsampling(clip: ClipFormat) -> list[Shape]:
    """Return the factors of each plane, down and across."""
    return [(1, 1)] + [CHROMA_FACTORS.get(clip.chroma, (1, 1))] * (len(clip.shapes) - 1)
