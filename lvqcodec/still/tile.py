"""The parts of a tile's chunk."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from lvqcodec.coding.steps import STEP_BYTES, pack_step, unpack_step
from lvqcodec.container import Chunk, Fields, Kind, varint
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.still._picture import MAP_FLAG_BITS
from lvqcodec.still.sample_map import SampleMap

TILE_KINDS = Kind.DATA, Kind.PACKED, Kind.COMPOUND


class Layers(IntEnum):
    """What holds a tile's samples."""

    SCHEME = 0
    SCREEN = 1
    PIXEL_MASK = 2
    """The screen layer, with the scheme's showing through its holes."""
    BLOCK_MASK = 3
    """The same, but a pixel of the screen layer stands for a block."""
    STORED = 4
    """Plain samples in the place of the scheme's data, for what nothing compresses."""

    @property
    def has_holes(self) -> bool:
        return self in (Layers.PIXEL_MASK, Layers.BLOCK_MASK)


@dataclass(frozen=True)
class TileParts:
    """A DATA chunk is the case with nothing but a step and the scheme's data."""

    step: int
    sample_map: SampleMap
    layers: Layers
    screen_data: bytes = b""
    scheme_data: bytes = b""

    def to_chunk(self) -> Chunk:
        step, flags = pack_step(self.step), self.layers << MAP_FLAG_BITS | self.sample_map.flags
        if not flags:
            return Chunk(Kind.DATA, step + self.scheme_data)
        length = varint(len(self.screen_data)) if self.layers.has_holes else b""
        head = step + bytes([flags]) + self.sample_map.to_bytes() + length
        return Chunk(Kind.COMPOUND, head + self.screen_data + self.scheme_data)


def typical_step(chunks: Sequence[Chunk]) -> int:
    """Return the median of the tiles' steps."""
    return sorted(map(_step_of, chunks))[len(chunks) // 2]


def _step_of(chunk: Chunk) -> int:
    if chunk.kind == Kind.PACKED:
        return LOSSLESS
    return unpack_step(Fields(chunk.payload).take(STEP_BYTES))
