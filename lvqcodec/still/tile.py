"""The parts of a tile's chunk."""

from collections.abc import Sequence
from dataclasses import dataclass

from lvqcodec.coding.steps import STEP_BYTES, pack_step, unpack_step
from lvqcodec.container import Chunk, Fields, Kind
from lvqcodec.errors import StreamError
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.still.sample_map import FLAG_BITS, SampleMap

TILE_KINDS = Kind.DATA, Kind.PACKED, Kind.COMPOUND


@dataclass(frozen=True)
class TileParts:
    """A DATA chunk is the case with nothing but a step and the scheme's bytes."""

    step: int
    sample_map: SampleMap
    scheme_data: bytes

    def to_chunk(self) -> Chunk:
        step, flags = pack_step(self.step), self.sample_map.flags
        if not flags:
            return Chunk(Kind.DATA, step + self.scheme_data)
        parts = step, bytes([flags]), self.sample_map.to_bytes(), self.scheme_data
        return Chunk(Kind.COMPOUND, b"".join(parts))

    @classmethod
    def from_chunk(cls, chunk: Chunk, maximum: int, has_colour: bool) -> "TileParts":
        fields = Fields(chunk.payload)
        step = unpack_step(fields.take(STEP_BYTES))
        flags = fields.take(1)[0] if chunk.kind == Kind.COMPOUND else 0
        if flags >> FLAG_BITS:
            raise StreamError("the stream has a tile of an unknown form: try a newer lvqcodec")
        return cls(step, SampleMap.read(flags, fields, maximum, has_colour), fields.rest())


def typical_step(chunks: Sequence[Chunk]) -> int:
    """Return the median of the tiles' steps."""
    return sorted(map(_step_of, chunks))[len(chunks) // 2]


def _step_of(chunk: Chunk) -> int:
    if chunk.kind == Kind.PACKED:
        return LOSSLESS
    return unpack_step(Fields(chunk.payload).take(STEP_BYTES))
