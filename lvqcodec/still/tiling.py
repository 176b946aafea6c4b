"""Cutting a large picture into tiles, and joining them without seams.

Each tile runs a few samples into its neighbours to the right and below, and there the decoder
fades from one to the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from lvqcodec.container import varint
from lvqcodec.picture import Box, Samples, Shape
from lvqcodec.still import _picture
from lvqcodec.still._picture import GRID_LEVELS
from lvqcodec.transform.lifting import low_shape

TILE_SIDE = 1536  # larger tiles code a little better, but take more memory and fewer threads
_SCREEN_SCALE = 1.75  # on that, for screen content, where each tile must learn the letters anew
_LARGE = 4  # tiles of that side; a larger picture takes much memory itself, and gets smaller tiles
_LARGE_SCALE = 7 / 12
_OVERLAP = 8  # a wider one hides seams better, and codes more samples twice
_LEAST_SIDE = 96  # a thinner tile takes about as much memory, for the margins of its maps

Window = tuple[slice, slice]


@dataclass(frozen=True)
class Tiling:
    shape: Shape
    """Of the picture."""
    pitch: Shape
    """From the start of one tile to that of the next."""
    overlap: int = 0

    @classmethod
    def plan(cls, shape: Shape, is_screen: bool = False) -> "Tiling":
        """Choose equal tiles of at most about TILE_SIDE² pixels, as few as possible."""
        height, width = (max(length, _LEAST_SIDE) for length in shape)
        is_large = height * width > _LARGE * TILE_SIDE**2
        side = round(TILE_SIDE * (_SCREEN_SCALE if is_screen else _LARGE_SCALE if is_large else 1))
        area = side**2
        if height * width <= area:
            return cls(shape, shape)
        down = _even_pitch(height, max(side, area // width))
        across = _even_pitch(width, area // min(down, height))
        return cls(shape, (down, across), _OVERLAP)

    def to_bytes(self) -> bytes:
        if self.count == 1:
            return b""
        return b"".join(map(varint, (*low_shape(self.pitch, GRID_LEVELS), self.overlap)))

    @classmethod
    def from_bytes(cls, data: bytes, shape: Shape) -> "Tiling":
        return cls(shape, *_picture.read_tiling(data, shape))

    @property
    def count(self) -> int:
        return len(self._starts(0)) * len(self._starts(1))

    def boxes(self) -> list[Window]:
        """Return the rows and columns of each tile, in raster order."""
        return [(rows, columns) for rows in self._spans(0) for columns in self._spans(1)]

    def area_around(self, box: Box) -> Box:
        """Return what is covered by the tiles that reach into a box."""
        rows = [span for span in self._spans(0) if span.stop > box.top and span.start < box.bottom]
        columns = [s for s in self._spans(1) if s.stop > box.left and s.start < box.right]
        return Box(columns[0].start, rows[0].start, columns[-1].stop, rows[-1].stop)

    def part(self, area: Box) -> tuple["Tiling", list[int | None]]:
        """Tile an area that whole tiles cover, and give each of its tiles' numbers here.

        Where a further tile only begins within the area's last overlap, it has None.
        """
        part = replace(self, shape=(area.bottom - area.top, area.right - area.left))
        rows = self._numbers(0, area.top, area.bottom)
        columns = self._numbers(1, area.left, area.right)
        across = len(self._starts(1))
        return part, [
            None if row is None or column is None else row * across + column
            for row in rows
            for column in columns
        ]

    def _numbers(self, axis: int, start: int, stop: int) -> list[int | None]:
        spans = enumerate(self._spans(axis))
        return [n if span.stop <= stop else None for n, span in spans if start <= span.start < stop]

    def join(self, tiles: Iterator[Samples]) -> Samples:
        """Put the next `count` tiles together, as a decoder does."""
        taken = list(islice(tiles, self.count))
        return taken[0] if self.count == 1 else _picture.join(self, taken)

    def _starts(self, axis: int) -> range:
        return range(0, self.shape[axis], self.pitch[axis])

    def _spans(self, axis: int) -> list[slice]:
        length = self.pitch[axis] + self.overlap
        return [slice(at, min(at + length, self.shape[axis])) for at in self._starts(axis)]


def _even_pitch(length: int, most: int) -> int:
    count = -(-length // most)
    return -(-length // count >> GRID_LEVELS) << GRID_LEVELS
