"""One chunk to one tile of colour or alpha."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.coding.axes import axes_of
from lvqcodec.coding.planes import from_plane, from_planes, interleave, to_plane
from lvqcodec.container import Chunk, Kind
from lvqcodec.entropy import Ledger
from lvqcodec.errors import StreamError
from lvqcodec.picture import Samples, sample_type
from lvqcodec.schemes.parts.base import LOSSLESS, Job, Scheme
from lvqcodec.still.tile import Layers, TileParts
from lvqcodec.transform.lifting import CDF_97, split

_HALVING = replace(CDF_97, low_gain=round(CDF_97.low_gain / 2**0.5))  # keeps the samples' scale
_EXACT_FILTERED = 2  # exact levels are subsampled with no filter, so we filter the last ones here


@dataclass(frozen=True)
class TileDecoder:
    """A tile is (height, width) or (height, width, 3)."""

    scheme: Scheme
    maximum: int
    threads: int = 1
    ledger: Ledger | None = None

    def decode(self, chunk: Chunk, shape: tuple[int, ...], reduce: int = 0) -> Samples:
        """Return the tile of this shape, halved `reduce` times."""
        if chunk.kind == Kind.PACKED:
            from lvqcodec.still.packed import unpack  # few streams need LZMA

            return shrink(unpack(chunk.payload, shape, self.maximum), self.maximum, reduce)
        parts = TileParts.from_chunk(chunk, self.maximum, len(shape) == 3)
        shape, unread = parts.sample_map.coded_shape(shape), 0
        if parts.layers == Layers.SCHEME:
            unread = max(reduce - _EXACT_FILTERED, 0) if parts.step == LOSSLESS else reduce
            unread = min(unread, self.scheme.reducible)
            coded = self._scheme_layer(parts, shape, unread)
        elif parts.layers == Layers.STORED:
            coded = _stored(parts.scheme_data, shape, parts.sample_map.coded_maximum)
        else:
            coded = self._both_layers(parts, shape)
        return shrink(parts.sample_map.undo(coded), self.maximum, reduce - unread)

    def _both_layers(self, parts: TileParts, shape: tuple[int, ...]) -> Samples:
        from lvqcodec.still.screen_layer import ScreenLayer  # photographs do without its kernel

        maximum = parts.sample_map.coded_maximum
        screen = ScreenLayer.decode(parts.screen_data, parts.layers, shape, maximum)
        if screen.box is None:
            return screen.samples
        return screen.over(self._scheme_layer(parts, screen.samples[screen.box].shape, 0))

    def _scheme_layer(self, parts: TileParts, shape: tuple[int, ...], reduce: int) -> Samples:
        is_exact = parts.step == LOSSLESS
        if is_exact and not self.scheme.can_be_lossless:
            raise StreamError(f"the stream is damaged: {self.scheme.name} is never lossless")
        shapes = [(shape[0], shape[1])] * (shape[2] if len(shape) > 2 else 1)
        job = Job(shapes, parts.step, reduce=reduce, threads=self.threads)
        planes = self.scheme.code(self.scheme.reader(parts.scheme_data, self.ledger), job, None)
        return from_planes(planes, parts.sample_map.coded_maximum, is_exact, axes_of(self.scheme))


def _stored(data: bytes, shape: tuple[int, ...], maximum: int) -> Samples:
    kind = np.dtype(sample_type(maximum))
    if len(data) != math.prod(shape) * kind.itemsize:
        raise StreamError("the stream is damaged: a stored tile has the wrong length")
    samples = np.frombuffer(data, kind.newbyteorder(">")).reshape(shape)
    return samples.clip(0, maximum).astype(kind)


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
