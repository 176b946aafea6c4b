"""Pictures and clips in memory: what the file formats and the coders pass to each other."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import UsageError

Shape = tuple[int, int]
"""Height and width."""

Samples = NDArray[np.uint8] | NDArray[np.uint16]
"""Samples as files hold them: uint8 up to a maximum value of 255, uint16 above."""

Plane = NDArray[np.int32]
"""One signed component, or one subband of it, as the coders see it."""

Frame = tuple[Samples, ...]
"""The Y, U and V planes of one video frame, or Y alone."""

FLOATING = 0
"""In the place of a maximum value: the samples are float32."""

CHROMA_FACTORS: Mapping[str, Shape] = {"420": (2, 2), "422": (1, 2), "444": (1, 1), "411": (1, 4)}


def sample_type(maximum: int) -> type[Any]:
    """Return the type of Samples that go up to this value."""
    if maximum == FLOATING:
        return np.float32
    return np.uint8 if maximum < 256 else np.uint16


@dataclass(frozen=True)
class Picture:
    """A still picture with all that travels with it."""

    samples: Samples
    """(height, width) for grey, else (height, width, channels): grey and alpha, RGB or RGBA."""
    maximum: int
    """The value of white, or FLOATING."""
    metadata: Mapping[str, bytes] = field(default_factory=dict)
    """Colour profile, Exif and the like, under four-letter names. Coders only carry them."""
    further: str | None = None
    """Either "pages" or "frames", if this is only the first of those in its file."""
    signed: bool = False
    """Whether the samples stand for values that are lower by half their range."""

    @classmethod
    def of_signed(cls, values: NDArray[Any]) -> "Picture":
        """Take int8 or int16."""
        limits = np.iinfo(values.dtype)
        maximum = limits.max - limits.min
        samples = values.astype(sample_type(maximum), order="C")
        samples ^= -limits.min
        return cls(samples, maximum, signed=True)

    @property
    def values(self) -> NDArray[Any]:
        """The samples in the type that their file has."""
        if not self.signed:
            return self.samples
        return (self.samples ^ (self.maximum + 1) // 2).view(f"i{self.samples.itemsize}")

    @property
    def is_floating(self) -> bool:
        return self.maximum == FLOATING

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
class Stack:
    """The pages of a document or the slices of a volume, which are read one at a time, once."""

    count: int
    pages: Iterator[Picture]

    @classmethod
    def of(cls, picture: Picture) -> "Stack":
        return cls(1, iter([picture]))


class Box(NamedTuple):
    """A rectangle of pixels. Its right and bottom lie just outside."""

    left: int
    top: int
    right: int
    bottom: int

    def part_of(self, samples: NDArray[Any]) -> NDArray[Any]:
        return samples[self.top : self.bottom, self.left : self.right]

    def check_within(self, width: int, height: int) -> None:
        if self.right > width or self.bottom > height:
            size = f"{self.right - self.left}x{self.bottom - self.top}+{self.left}+{self.top}"
            raise UsageError(f"the crop {size} does not lie within {width}x{height} pixels")

    def within(self, outer: "Box") -> "Box":
        """Count from another's corner."""
        x, y = outer.left, outer.top
        return Box(self.left - x, self.top - y, self.right - x, self.bottom - y)

    def halved(self, times: int) -> "Box":
        """Return what covers it in a picture that is reduced so often."""
        left, top, right, bottom = self
        return Box(left >> times, top >> times, -(-right >> times), -(-bottom >> times))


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
