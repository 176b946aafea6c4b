"""A tile of floating-point samples to a chunk: whole numbers under DPCM, and their map to floats.

A float's key is its bits, changed so that keys rise as the floats do. The first numbers stand for
the keys in a table, and the rest for the points of a grid. With neither, a number is a key.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding import dpcm
from lvqcodec.container import sized, varint
from lvqcodec.picture import FLOATING
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.still.layer_encoder import Partition
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.tile import Layers, TileParts
from lvqcodec.still.tile_encoder import CodedTile

Floats = NDArray[Any]
Keys = NDArray[np.uint32]

_SIGN = np.uint32(1 << 31)
_LARGEST = float(np.finfo(np.float32).max)
_MOST_NUMBER = (1 << 32) - 1
_FARTHEST_POINT = 1 << 29  # from zero; up to here its product with a float32 is exact in a double
_SPACING_PER_BOUND = 1.998  # the rest is room for rounding a point to a float
_FEW = 0.5  # distinct values, as a share of the samples; with more, a table costs what it saves
_FAR_GAP = 1 << 16  # points from the bulk, as a fill value lies; a table entry is then cheaper
_BULK = 0.1, 99.9  # per cent


@dataclass(frozen=True)
class _FloatMap:
    table: Keys = field(default_factory=lambda: np.zeros(0, np.uint32))
    spacing: float = 0.0
    origin: int = 0
    """The number that stands for zero on the grid."""

    @property
    def maximum(self) -> int:
        return len(self.table) - 1 if len(self.table) and not self.spacing else _MOST_NUMBER

    def numbers_near(self, floats: Floats) -> Keys:
        """Map the floats of the page before, as a decoder does."""
        if self.spacing:
            numbers = _nearest_points(floats, self.spacing) + self.origin
            return np.where((numbers >= 0) & (numbers <= _MOST_NUMBER), numbers, 0).astype(
                np.uint32
            )
        keys = _keys_of(floats)
        return self.table.searchsorted(keys).astype(np.uint32) if len(self.table) else keys

    def to_bytes(self) -> bytes:
        data = varint(len(self.table))
        if len(self.table):
            data += sized(dpcm.encode(self.table[None], _MOST_NUMBER).data)
        data += np.array(self.spacing, ">f4").tobytes()
        return data + self.origin.to_bytes(4, signed=True) if self.spacing else data


def encode_floats(floats: Floats, bound: float, earlier: Floats | None) -> CodedTile:
    """With a bound of 0, all bits are kept. Infinities and NaNs are kept under any."""
    tiles = []
    for float_map, numbers, decoded in _mappings(floats, bound):
        head = float_map.to_bytes()
        references: dict[Layers, Keys | None] = {Layers.DPCM: None}
        if earlier is not None:
            references[Layers.PREDICTED_DPCM] = float_map.numbers_near(earlier)
        for layers, reference in references.items():
            data = head + dpcm.encode(numbers, float_map.maximum, 0, reference).data
            parts = TileParts(LOSSLESS, SampleMap(FLOATING), layers, dpcm_data=data)
            tiles.append(CodedTile(parts.to_chunk(), decoded, Partition(layers)))
    return min(tiles, key=lambda tile: tile.size)


def float_errors(source: Floats, decoded: Floats) -> NDArray[np.float64]:
    """Equal bits have no error, and what is not finite on one side alone an infinite one."""
    with np.errstate(invalid="ignore"):
        errors = np.nan_to_num(np.abs(source.astype(float) - decoded), nan=np.inf, posinf=np.inf)
    return np.where(source.view(np.uint32) == decoded.view(np.uint32), 0.0, errors)


def float_psnr(source: Floats, decoded: Floats) -> float:
    """Floats have no white, so the span of the finite ones stands in for it."""
    mean_square = float(np.mean(np.square(float_errors(source, decoded))))
    if not 0 < mean_square < math.inf:
        return 0.0 if mean_square else math.inf
    finite = source[np.isfinite(source)].astype(float)
    return 10 * math.log10((np.ptp(finite) or 1) ** 2 / mean_square)


def _mappings(floats: Floats, bound: float) -> Iterator[tuple[_FloatMap, Keys, Floats]]:
    """Yield the maps that are worth a try, each with its numbers and what those stand for."""
    keys = _keys_of(floats)
    table = np.unique(keys)
    if len(table) <= _FEW * keys.size:
        yield _FloatMap(table), table.searchsorted(keys).astype(np.uint32), floats
    else:
        yield _FloatMap(), keys, floats
    spacing = float(np.float32(min(_SPACING_PER_BOUND * bound, _LARGEST)))
    if spacing and (gridded := _on_grid(floats, bound, spacing)):
        yield gridded


def _on_grid(floats: Floats, bound: float, spacing: float) -> tuple[_FloatMap, Keys, Floats] | None:
    """What no point comes near enough goes into the table, and so stays exact."""
    points = _nearest_points(floats, spacing)
    with np.errstate(invalid="ignore", over="ignore"):
        rounded = (points * spacing + 0.0).astype(np.float32)
        fits = (np.abs(rounded.astype(float) - floats) <= bound) & (abs(points) <= _FARTHEST_POINT)
    if not fits.any():
        return None
    low, high = np.percentile(points[fits], _BULK)
    fits &= (points > low - _FAR_GAP) & (points < high + _FAR_GAP)
    if not fits.any():
        return None
    keys = _keys_of(floats)
    table = np.unique(keys[~fits])
    origin = len(table) - int(points[fits].min())
    numbers = np.where(fits, points + origin, table.searchsorted(keys)).astype(np.uint32)
    decoded = np.where(fits, rounded.view(np.uint32), floats.view(np.uint32)).view(np.float32)
    return _FloatMap(table, spacing, origin), numbers, decoded


def _nearest_points(floats: Floats, spacing: float) -> NDArray[np.float64]:
    with np.errstate(invalid="ignore"):
        return np.floor(floats.astype(float) / spacing + 0.5)


def _keys_of(floats: Floats) -> Keys:
    bits = floats.view(np.uint32)
    return np.where(bits & _SIGN, ~bits, bits | _SIGN)
