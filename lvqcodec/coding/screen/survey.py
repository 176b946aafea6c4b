"""Which blocks of a picture look like screen content."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask, with_channels
from lvqcodec.coding.screen import _survey
from lvqcodec.picture import Samples

BLOCK = int(_survey.SIDE)

_CONTRAST = 1 / 6  # of the full range; less would find fainter text, and more photographs
_DRAWN_REPEATS = 0.65, 0.5  # in one channel, where chance makes more repeats, and in several


@dataclass(frozen=True)
class Survey:
    """Each array has an item for each block."""

    repeats: NDArray[np.float32]
    """The share of the pixels that equal an earlier neighbour; 0 in a block that was not seen."""
    plain: Mask
    """Of one colour."""
    drawn: Mask
    """With sharp edges, and yet many repeats: text, lines, dithering."""

    @classmethod
    def of(cls, samples: Samples, full_range: int, stride: int = 1) -> "Survey":
        """Look at one in `stride` blocks, spread over rows and columns if that is odd."""
        shape = -(-samples.shape[0] // BLOCK), -(-samples.shape[1] // BLOCK)
        spans, repeats = np.full(shape, -1, np.int32), np.zeros(shape, np.float32)
        _survey.survey(with_channels(samples), stride, spans, repeats)
        drawn = (spans > _CONTRAST * full_range) & (
            repeats >= _DRAWN_REPEATS[samples[0, 0].size > 1]
        )
        return cls(repeats, spans == 0, drawn)
