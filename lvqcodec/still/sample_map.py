"""From a tile's own samples to others that are cheaper to code or hide errors better, and back."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import interleave
from lvqcodec.container import varint
from lvqcodec.picture import Samples, sample_type
from lvqcodec.still import _picture
from lvqcodec.still.deflate import deflate

Levels = NDArray[np.int64]
"""Sample values in rising order."""


class _Form(IntEnum):
    PLAIN = 0
    CURVE = 1
    SHARED_LEVELS = 2
    LEVELS_BY_CHANNEL = 3


@dataclass(frozen=True, eq=False)
class SampleMap:
    maximum: int
    """Of the tile's own samples."""
    grey: bool = False
    """One channel is coded for three equal ones."""
    curve: bool = False
    """The samples are linear in light, and are coded on a perceptual curve."""
    levels: tuple[Levels, ...] = ()
    """Histogram packing: a sample is coded as its place in one table, or in its channel's."""

    @property
    def coded_maximum(self) -> int:
        if self.levels:
            return max(*map(len, self.levels), 2) - 1
        return _picture.CURVE_TOP if self.curve else self.maximum

    def apply(self, samples: Samples) -> Samples:
        if self.grey:
            samples = samples[..., 1]
        if self.curve:
            return _inverse_curve(self.maximum)[samples]
        tables = [levels.searchsorted(np.arange(self.maximum + 1)) for levels in self.levels]
        return _look_up(tables, samples, self.coded_maximum)

    def undo(self, coded: Samples) -> Samples:
        tables = [_curve(self.maximum)] if self.curve else list(self.levels)
        samples = _look_up(tables, coded, self.maximum)
        return interleave([samples] * 3) if self.grey else samples

    @property
    def flags(self) -> int:
        """Zero if the samples are coded as they are."""
        if not self.levels:
            return self.grey | (_Form.CURVE if self.curve else _Form.PLAIN) << 1
        form = _Form.SHARED_LEVELS if len(self.levels) == 1 else _Form.LEVELS_BY_CHANNEL
        return self.grey | form << 1

    def to_bytes(self) -> bytes:
        """Write what `flags` does not say."""
        return b"".join(map(_pack_levels, self.levels))


def _look_up(tables: list[Levels], samples: Samples, maximum: int) -> Samples:
    """Use no table, one for all channels, or one for each."""
    if not tables:
        return samples
    parts = [samples] if len(tables) == 1 else np.moveaxis(samples, -1, 0)
    typed = (table.astype(sample_type(maximum)) for table in tables)
    return interleave([t.take(part, mode="clip") for t, part in zip(typed, parts, strict=True)])


@lru_cache(maxsize=2)
def _curve(maximum: int) -> Levels:
    return _picture.curve(maximum).astype(np.int64)


@lru_cache(maxsize=2)
def _inverse_curve(maximum: int) -> Samples:
    """For each sample, the middle of the coded values that give it; black and white at the ends."""
    curve, samples = _curve(maximum), np.arange(maximum + 1)
    middles = (curve.searchsorted(samples) + curve.searchsorted(samples, "right")) // 2
    middles[0], middles[-1] = 0, len(curve) - 1
    return middles.astype(np.uint16)


def _pack_levels(levels: Levels) -> bytes:
    gaps = np.diff(levels, prepend=0)
    data = deflate(np.concatenate([gaps >> 8, gaps & 255]).astype(np.uint8).tobytes())
    return varint(len(data)) + data
