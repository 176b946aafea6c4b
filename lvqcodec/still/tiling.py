"""Cutting a large picture into tiles, and joining them without seams.

Each tile runs a few samples into its neighbours to the right and below, and there the decoder
fades from one to the other.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lvqcodec.container import Fields, varint
from lvqcodec.errors import StreamError
from lvqcodec.picture import Samples, Shape
from lvqcodec.transform.lifting import low_shape

GRID_LEVELS = 5
"""Tiles start at multiples of 2^GRID_LEVELS, so they can be halved so often and still fit."""

TILE_SIDE = 1536  # larger tiles code a little better, but take more memory and fewer threads
_SCREEN_SCALE = 1.75  # on that, for screen content, where each tile must learn the letters anew
_OVERLAP = 8  # a wider one hides seams better, and codes more samples twice
_MOST_TILE_PIXELS = 1 << 23
_LEAST_SIDE = 96  # a thinner tile takes about as much memory, for the margins of its maps

Box = tuple[slice, slice]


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
        side = round(TILE_SIDE * _SCREEN_SCALE) if is_screen else TILE_SIDE
        height, width = (max(length, _LEAST_SIDE) for length in shape)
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
        tiling, fields = cls(shape, shape), Fields(data)
        if data:
            pitch = fields.varint() << GRID_LEVELS, fields.varint() << GRID_LEVELS
            tiling = cls(shape, pitch, fields.varint())
        height, width = (
            min(p + tiling.overlap, s) for p, s in zip(tiling.pitch, shape, strict=True)
        )
        if fields.left or tiling.overlap >= min(tiling.pitch):
            raise StreamError("the stream is damaged: its tiles are impossible")
        if height * width > _MOST_TILE_PIXELS:
            raise StreamError("the stream is damaged: its tiles are beyond the limit")
        return tiling

    @property
    def count(self) -> int:
        return len(self._starts(0)) * len(self._starts(1))

    def boxes(self) -> list[Box]:
        """Return the rows and columns of each tile, in raster order."""
        return [(rows, columns) for rows in self._spans(0) for columns in self._spans(1)]

    def reduced(self, levels: int) -> "Tiling":
        """Return the tiling of the picture halved up to GRID_LEVELS times."""
        shape, pitch = low_shape(self.shape, levels), low_shape(self.pitch, levels)
        return Tiling(shape, pitch, -(-self.overlap >> levels))

    def join(self, tiles: Iterator[Samples]) -> Samples:
        """Put the next `count` tiles together: across into stripes, then the stripes down."""
        return self._join((self._join(tiles, 1) for _ in self._starts(0)), 0)

    def _starts(self, axis: int) -> range:
        return range(0, self.shape[axis], self.pitch[axis])

    def _spans(self, axis: int) -> list[slice]:
        length = self.pitch[axis] + self.overlap
        return [slice(at, min(at + length, self.shape[axis])) for at in self._starts(axis)]

    def _join(self, pieces: Iterator[Samples], axis: int) -> Samples:
        first, *others = self._spans(axis)
        piece = next(pieces)
        if not others:
            return piece
        shape = *piece.shape[:axis], self.shape[axis], *piece.shape[axis + 1 :]
        whole = np.empty_like(piece, shape=shape, order="C")
        lines = whole.swapaxes(0, axis)
        lines[first] = piece.swapaxes(0, axis)
        for span in others:
            old, new = lines[span], next(pieces).swapaxes(0, axis)
            old[: self.overlap] = _fade(old[: self.overlap], new[: self.overlap], self.overlap)
            old[self.overlap :] = new[self.overlap :]
        return whole


def _even_pitch(length: int, most: int) -> int:
    count = -(-length // most)
    return -(-length // count >> GRID_LEVELS) << GRID_LEVELS


def _fade(old: Samples, new: Samples, overlap: int) -> Samples:
    """Give line i of `new` the weight (i + 1) / (overlap + 1)."""
    total = overlap + 1
    weight = np.arange(1, len(new) + 1).reshape(-1, *[1] * (new.ndim - 1))
    return (old * (total - weight) + new * weight + total // 2) // total
