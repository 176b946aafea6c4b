"""Between the three scales of a component: samples, a scheme's planes, and references."""

from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import from_plane, to_plane
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Plane, Samples, Shape
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.motion.base import FINE_BITS, LEVEL, REFERENCE_BITS, Stored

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

    def plane(self, samples: Samples) -> Plane:
        return to_plane(samples, self.maximum, self.lossless)

    def samples(self, plane: Plane) -> Samples:
        return from_plane(plane, self.maximum, self.lossless)

    def stored(self, plane: Plane) -> Stored:
        """Round a plane for keeping, and clip it to black and white."""
        white = (1 << REFERENCE_BITS - 1) - 1 if self.lossless else 127 * LEVEL
        kept = _rescaled(plane, self._bits - REFERENCE_BITS)
        return kept.clip(-128 * LEVEL, white).astype(np.int16)

    def compensated(self, fine: Plane) -> Plane:
        return _rescaled(fine, REFERENCE_BITS + FINE_BITS - self._bits)


def stored(samples: Samples, depth: int) -> Stored:
    scale = Scale(depth)
    return scale.stored(scale.plane(samples))


def subsampling(clip: ClipFormat) -> list[Shape]:
    """Return the factors of each plane, down and across."""
    return [(1, 1)] + [CHROMA_FACTORS.get(clip.chroma, (1, 1))] * (len(clip.shapes) - 1)


def _rescaled(plane: Plane, dropped_bits: int) -> Plane:
    if dropped_bits <= 0:
        return plane << -dropped_bits
    rounded = plane + (1 << dropped_bits - 1)
    rounded >>= dropped_bits
    return rounded
