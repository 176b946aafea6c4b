"""One tile of colour or alpha to one chunk, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.coding.planes import from_plane, from_planes, interleave, to_plane, to_planes
from lvqcodec.coding.rate import squared_error
from lvqcodec.coding.steps import STEP_BYTES, pack_step, unpack_step
from lvqcodec.container import Chunk, Fields, Kind, chunk_size
from lvqcodec.entropy import Ledger, Reader, Writer
from lvqcodec.errors import StreamError
from lvqcodec.picture import Samples
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT, LOSSLESS, Job, Scheme
from lvqcodec.still import packed
from lvqcodec.transform.lifting import CDF_97, split

_HALVING = replace(CDF_97, low_gain=round(CDF_97.low_gain / 2**0.5))  # keeps the samples' scale
_HARDLY_SMALLER = 0.85
_EXACT_FILTERED = 2  # exact levels are subsampled with no filter, so we filter the last ones here


@dataclass(frozen=True)
class CodedTile:
    chunk: Chunk
    decoded: Samples
    error: int = 0
    """The sum of the squared errors."""

    @property
    def size(self) -> int:
        return chunk_size(self.chunk.kind, len(self.chunk.payload))


def typical_step(chunks: Sequence[Chunk]) -> int:
    """Return the median of the tiles' steps."""
    return sorted(map(_step_of, chunks))[len(chunks) // 2]


def _step_of(chunk: Chunk) -> int:
    if chunk.kind == Kind.PACKED:
        return LOSSLESS
    return unpack_step(Fields(chunk.payload).take(STEP_BYTES))


@dataclass(frozen=True)
class TileCoder:
    """A tile is (height, width) or (height, width, 3)."""

    scheme: Scheme
    maximum: int
    effort: int = DEFAULT_EFFORT

    def encode(self, samples: Samples, step: int, lambda_scale: float = 1.0) -> CodedTile:
        if step == LOSSLESS:
            return self._encode_exactly(samples)
        planes = to_planes(samples, self.maximum)
        job = Job(
            [plane.shape for plane in planes], step, effort=self.effort, lambda_scale=lambda_scale
        )
        writer = Writer()
        planes = self.scheme.code(writer, job, planes)
        decoded = from_planes(planes, self.maximum)
        chunk = Chunk(Kind.DATA, pack_step(step) + writer.finish())
        return CodedTile(chunk, decoded, squared_error(samples, decoded))

    def _encode_exactly(self, samples: Samples) -> CodedTile:
        """Take the smaller of the scheme's and LZMA's bytes, where LZMA stands a chance."""
        if not self.scheme.can_be_lossless:
            return CodedTile(Chunk(Kind.PACKED, packed.pack(samples)), samples)
        planes = to_planes(samples, self.maximum, lossless=True)
        writer = Writer()
        job = Job([plane.shape for plane in planes], LOSSLESS, effort=self.effort)
        self.scheme.code(writer, job, planes)
        chunks = [Chunk(Kind.DATA, pack_step(LOSSLESS) + writer.finish())]
        if len(chunks[0].payload) > _HARDLY_SMALLER * samples.nbytes or packed.looks_drawn(samples):
            chunks.append(Chunk(Kind.PACKED, packed.pack(samples)))
        return min((CodedTile(chunk, samples) for chunk in chunks), key=lambda tile: tile.size)

    def decode(
        self, chunk: Chunk, shape: tuple[int, ...], reduce: int = 0, ledger: Ledger | None = None
    ) -> Samples:
        """Return the tile of this shape, halved `reduce` times."""
        if chunk.kind == Kind.PACKED:
            return shrink(packed.unpack(chunk.payload, shape, self.maximum), self.maximum, reduce)
        step = _step_of(chunk)
        if step == LOSSLESS and not self.scheme.can_be_lossless:
            raise StreamError(f"the stream is damaged: {self.scheme.name} is never lossless")
        shapes = [(shape[0], shape[1])] * (shape[2] if len(shape) > 2 else 1)
        unread = max(reduce - _EXACT_FILTERED, 0) if step == LOSSLESS else reduce
        job = Job(shapes, step, reduce=min(unread, self.scheme.reducible))
        planes = self.scheme.code(Reader(chunk.payload[STEP_BYTES:], ledger), job, None)
        samples = from_planes(planes, self.maximum, step == LOSSLESS)
        return shrink(samples, self.maximum, reduce - job.reduce)


def shrink(samples: Samples, maximum: int, levels: int) -> Samples:
    """Halve each channel so many times, by taking the low band of the 9/7 wavelet."""
    if not levels:
        return samples
    if samples.ndim == 3:
        return interleave([shrink(c, maximum, levels) for c in np.moveaxis(samples, -1, 0)])
    plane = to_plane(samples, maximum)
    for _ in range(levels):
        plane, _ = split(plane, _HALVING)
    return from_plane(plane, maximum)
