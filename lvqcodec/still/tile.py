"""The parts of a tile's chunk."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from lvqcodec.coding.steps import STEP_BYTES, pack_step, unpack_step
from lvqcodec.container import Chunk, Fields, Kind, sized, varint
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.still._picture import MAP_FLAG_BITS
from lvqcodec.still.sample_map import SampleMap

TILE_KINDS = Kind.DATA, Kind.PACKED, Kind.COMPOUND
LOST_TILE = Chunk(Kind.DATA, missing=1)
"""The core passes over it, and leaves its samples undefined."""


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
    DPCM = 5
    CORRECTED = 6
    """The scheme's layer, and DPCM that brings it within a bound."""
    PREDICTED_DPCM = 7
    """With the page before as its reference."""
    PREDICTED_SCHEME = 8
    """The scheme codes the difference from the page before."""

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
    dpcm_data: bytes = b""

    def to_chunk(self) -> Chunk:
        step, flags = pack_step(self.step), self.layers << MAP_FLAG_BITS | self.sample_map.flags
        if not flags:
            return Chunk(Kind.DATA, step + self.scheme_data)
        length = varint(len(self.screen_data)) if self.layers.has_holes else b""
        head = step + bytes([flags]) + self.sample_map.to_bytes() + length
        middle = sized(self.scheme_data) if self.layers == Layers.CORRECTED else self.scheme_data
        return Chunk(Kind.COMPOUND, head + self.screen_data + middle + self.dpcm_data)


def is_predicted(chunk: Chunk) -> bool:
    return _layers_of(chunk) in (Layers.PREDICTED_DPCM, Layers.PREDICTED_SCHEME)


def without_dpcm(chunk: Chunk) -> tuple[Chunk, int]:
    """Return a tile that has only what the other coders read, and the bytes that it lacks."""
    layers = _layers_of(chunk)
    if layers in (Layers.DPCM, Layers.PREDICTED_DPCM):
        return LOST_TILE, len(chunk.payload)
    if layers not in (Layers.CORRECTED, Layers.PREDICTED_SCHEME):
        return chunk, 0
    fields = Fields(chunk.payload)
    step, map_flags = fields.take(STEP_BYTES), fields.take(1)[0] % (1 << MAP_FLAG_BITS)
    data = fields.sized() if layers == Layers.CORRECTED else fields.rest()
    return Chunk(Kind.COMPOUND, step + bytes([map_flags]) + data), fields.left


def _layers_of(chunk: Chunk) -> int:
    flags = chunk.payload[STEP_BYTES : STEP_BYTES + 1] if chunk.kind == Kind.COMPOUND else b""
    return int.from_bytes(flags) >> MAP_FLAG_BITS


def typical_step(chunks: Sequence[Chunk]) -> int:
    """Return the median of the tiles' steps."""
    return sorted(map(_step_of, chunks))[len(chunks) // 2]


def largest_step(chunks: Sequence[Chunk]) -> int:
    return max(map(_step_of, chunks))


def _step_of(chunk: Chunk) -> int:
    if chunk.kind == Kind.PACKED:
        return LOSSLESS
    return unpack_step(Fields(chunk.payload).take(STEP_BYTES))
