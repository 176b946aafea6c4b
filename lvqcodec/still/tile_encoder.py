"""One tile of colour or alpha to one chunk."""

from dataclasses import dataclass

from lvqcodec.coding.planes import from_planes, to_planes
from lvqcodec.container import Chunk, Kind, chunk_size
from lvqcodec.picture import Samples
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT, LOSSLESS, Job, Scheme
from lvqcodec.still import packed
from lvqcodec.still.levels import exact_map
from lvqcodec.still.source import Source
from lvqcodec.still.tile import TileParts

_HARDLY_SMALLER = 0.85


@dataclass(frozen=True)
class CodedTile:
    chunk: Chunk
    decoded: Samples
    error: int = 0
    """The sum of the squared errors."""

    @property
    def size(self) -> int:
        return chunk_size(self.chunk.kind, len(self.chunk.payload))


@dataclass(frozen=True)
class TileEncoder:
    scheme: Scheme
    maximum: int
    effort: int = DEFAULT_EFFORT
    threads: int = 1

    def encode(self, tile: Source, step: int, lambda_scale: float = 1.0) -> CodedTile:
        if step == LOSSLESS:
            return self._encode_exactly(tile.samples)
        sample_map = tile.sample_map
        planes = to_planes(tile.coded, sample_map.coded_maximum)
        job = Job(
            [plane.shape for plane in planes],
            step,
            effort=self.effort,
            threads=self.threads,
            lambda_scale=lambda_scale,
        )
        writer = self.scheme.writer()
        planes = self.scheme.code(writer, job, planes)
        decoded = sample_map.undo(from_planes(planes, sample_map.coded_maximum))
        chunk = TileParts(step, sample_map, writer.finish()).to_chunk()
        return CodedTile(chunk, decoded, tile.error(decoded))

    def _encode_exactly(self, samples: Samples) -> CodedTile:
        """Take the smaller of the scheme's and LZMA's bytes, where LZMA stands a chance."""
        if not self.scheme.can_be_lossless:
            return CodedTile(Chunk(Kind.PACKED, packed.pack(samples)), samples)
        sample_map = exact_map(samples, self.maximum)
        planes = to_planes(sample_map.apply(samples), sample_map.coded_maximum, lossless=True)
        writer = self.scheme.writer()
        job = Job(
            [plane.shape for plane in planes], LOSSLESS, effort=self.effort, threads=self.threads
        )
        self.scheme.code(writer, job, planes)
        chunks = [TileParts(LOSSLESS, sample_map, writer.finish()).to_chunk()]
        if len(chunks[0].payload) > _HARDLY_SMALLER * samples.nbytes or packed.looks_drawn(samples):
            chunks.append(Chunk(Kind.PACKED, packed.pack(samples)))
        return min((CodedTile(chunk, samples) for chunk in chunks), key=lambda tile: tile.size)
