"""Samples as the kernel's colours."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask
from lvqcodec.coding.screen import _pixels
from lvqcodec.picture import Samples, sample_type

Colours = NDArray[np.uint64]
"""The channels of each pixel in one number."""


class Known(NamedTuple):
    """A picture that both sides have, such as a prediction. It stands wherever nothing is coded."""

    samples: Samples
    coded: Mask


@dataclass(frozen=True)
class PixelFormat:
    shape: tuple[int, ...]
    """(height, width), or that and up to three channels."""
    maximum: int
    has_holes: bool = False
    """Whether a pixel may be a hole, through which another layer shows."""

    @property
    def channels(self) -> int:
        return self.shape[2] if len(self.shape) > 2 else 1

    @property
    def depth(self) -> int:
        return self.maximum.bit_length()

    @property
    def hole(self) -> np.uint64:
        return np.uint64(1 << self.depth * self.channels)

    def pack(self, samples: Samples) -> Colours:
        return _pixels.pack(np.ascontiguousarray(samples, sample_type(self.maximum)), self.maximum)

    def unpack(self, colours: Colours) -> Samples:
        """Holes become black."""
        samples = np.empty((*colours.shape, self.channels), sample_type(self.maximum))
        _pixels.unpack(np.ascontiguousarray(colours), self.maximum, samples)
        return samples.reshape(*colours.shape, *self.shape[2:])

    def pack_known(self, known: Known | None) -> tuple[Colours | None, NDArray[np.uint8] | None]:
        if known is None:
            return None, None
        if known.samples.shape != self.shape or known.coded.shape != self.shape[:2]:
            raise ValueError("the known picture has another shape")
        return self.pack(known.samples), np.ascontiguousarray(known.coded, np.uint8)
