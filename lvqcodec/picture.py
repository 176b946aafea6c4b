"""Pictures and clips in memory: what the file formats and the coders pass to each other."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Shape = tuple[int, int]
"""Height and width."""

Samples = NDArray[np.uint8] | NDArray[np.uint16]
"""Samples as files hold them: uint8 up to a maximum value of 255, uint16 above."""

Plane = NDArray[np.int32]
"""One signed component, or one subband of it, as the coders see it."""

Frame = tuple[Samples, ...]
"""The Y, U and V planes of one video frame, or Y alone."""

CHROMA_FACTORS: Mapping[str, Shape] = {"420": (2, 2), "422": (1, 2), "444": (1, 1), "411": (1, 4)}


def sample_type(maximum: int) -> type[Any]:
    """Return the type of Samples that go up to this value."""
    return np.uint8 if maximum < 256 else np.uint16


@dataclass(frozen=True)
class Picture:
    """A still picture with all that travels with it."""

    samples: Samples
    """(height, width) for grey, else (height, width, channels): grey and alpha, RGB or RGBA."""
    maximum: int
    """The value of white."""
    metadata: Mapping[str, bytes] = field(default_factory=dict)
    """Colour profile, Exif and the like, under four-letter names. Coders only carry them."""
    further: str | None = None
    """Either "pages" or "frames", if this is only the first of those in its file."""

    @property
    def height(self) -> int:
        return self.samples.shape[0]

    @property
    def width(self) -> int:
        return self.samples.shape[1]

    @property
    def channels(self) -> int:
        return 1 if self.samples.ndim == 2 else self.samples.shape[2]

    @property
    def has_colour(self) -> bool:
        return self.channels >= 3

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4)


@dataclass(frozen=True)
class ClipFormat:
    """What all the frames of a clip share."""

    width: int
    height: int
    chroma: str = "420"
    """A key of CHROMA_FACTORS, "mono", or "444alpha" for four full planes."""
    depth: int = 8
    fps: Fraction = Fraction(30)
    tags: tuple[str, ...] = ()
    """The Y4M tags that the fields above do not imply, such as "A128:117" or "C420mpeg2"."""
    colour: str = "yuv"
    """Or "rgb" for planes of red, green and blue. A stream holds those as "ict" or "rct"."""

    @property
    def maximum(self) -> int:
        return (1 << self.depth) - 1

    @property
    def shapes(self) -> tuple[Shape, ...]:
        luma = self.height, self.width
        if self.chroma not in CHROMA_FACTORS:
            return (luma,) * (1 if self.chroma == "mono" else 4)
        down, across = CHROMA_FACTORS[self.chroma]
        chroma = -(-self.height // down), -(-self.width // across)
        return luma, chroma, chroma
