"""Measuring the noise that coding has removed, as the parameters of docs/format/grain.md.

In each block of 8×8 the error is noise that was lost, detail that was lost, and the quantiser's own
noise. The last shows as energy that the decoded block has kept, and is left out. Lost detail is
kept out by medians, and by trusting only blocks that are smooth as decoded.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.grain._synthesis import GRAIN_FIXED_BYTES, GRAIN_KNOTS
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Samples, Shape

Values = NDArray[Any]

_BLOCK_BITS = 3
_BLOCK = 1 << _BLOCK_BITS
_STRIPE = 32 * _BLOCK  # rows that are measured at once, which bounds the memory
_FINEST_CELL_BITS = 5  # a smaller cell has too few blocks for a median
_MAP_SHARE = 0.02  # of the coded bytes; a larger map follows the borders of noisy parts closer
_SMALL_MAP = 48  # bytes that a picture's map may always take
_SMALL_CLIP_MAP = 16  # and that of each group of frames
_FAINTEST = 0.6  # levels: a smaller deviation is that of rounding
_FEWEST_BLOCKS = 4  # that are smooth and noisy, for there to be grain or for a knot to be measured
_MOST_EXCESS = 1.3  # of a cell over the curve; more takes lost texture for grain
_MOST_OVER_FLOOR = 1.4  # more serves coarser grain, and takes more of lost edges for grain
_MEDIAN_OF_UNIT_NOISE = 0.6745  # of its size
_MOST_CORRELATION = 0.7  # that three taps can give

# The decoder's units.
_UNIT_GAIN, _UNIT_TAP, _FULL_CELL, _FULL_KNOT = 64, 64, 15, 255
_WHITE_DEVIATION = math.sqrt(4 * (256**2 - 1) / 12)
_RGB_TO_FIELDS = np.array([[2, 2, 2], [3, 0, -3], [-1, 2, -1]], np.float32) / 6


class _Blocks(NamedTuple):
    """A value for each block of one plane."""

    lost: Values
    """The deviation of the noise that is missing."""
    correlation: Values
    """Between the errors of neighbours."""
    is_smooth: Values
    level: Values


def picture_grain_bytes(shape: Shape, coded_bytes: int) -> int:
    """Return the most that `picture_grain` gives."""
    return GRAIN_FIXED_BYTES + _map_bytes(shape, _cell_bits(shape, coded_bytes, _SMALL_MAP))


def picture_grain(
    source: Samples, decoded: Samples, maximum: int, coded_bytes: int, seed: int
) -> bytes:
    """For grey or RGB. The result is empty if no noise was lost."""
    shape = source.shape[0], source.shape[1]
    if min(shape) < _BLOCK:
        return b""
    stripes = [
        [*map(_measure, _fields(a), _fields(b))]
        for a, b in zip(_stripes(source), _stripes(decoded), strict=True)
    ]
    fields = [
        _Blocks(*map(np.vstack, zip(*field, strict=True))) for field in zip(*stripes, strict=True)
    ]
    if source.ndim == 3:  # the decoder goes by green
        fields[0] = fields[0]._replace(level=fields[0].level + 2 * fields[2].level)
    return _parameters(fields, shape, maximum, _cell_bits(shape, coded_bytes, _SMALL_MAP), seed)


def frame_grain(
    source: Frame, decoded: Frame, clip: ClipFormat, coded_bytes: int, seed: int
) -> bytes:
    """For the planes as they are coded. The result is empty if no noise was lost."""
    shape = clip.shapes[0]
    if min(shape) < _BLOCK:
        return b""
    chroma = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    fields = [*map(_measure, source, decoded, [(1, 1), chroma, chroma])]
    cell_bits = _cell_bits(shape, coded_bytes, _SMALL_CLIP_MAP)
    return _parameters(fields, shape, clip.maximum, cell_bits, seed)


def _stripes(samples: Samples) -> Iterator[Samples]:
    for top in range(0, len(samples) - _BLOCK + 1, _STRIPE):
        yield samples[top : top + _STRIPE]


def _fields(samples: Samples) -> Sequence[Values]:
    """Undo the decoder's mixing of three kinds of noise into red, green and blue."""
    if samples.ndim == 2:
        return [samples]
    return list(np.tensordot(_RGB_TO_FIELDS, samples.astype(np.float32), (1, 2)))


def _measure(source: Values, decoded: Values, factors: Shape = (1, 1)) -> _Blocks:
    down, across = (_BLOCK // factor for factor in factors)
    rows, columns = source.shape[0] // down, source.shape[1] // across

    def blocks(plane: Values) -> Values:
        cut = plane[: rows * down, : columns * across].reshape(rows, down, columns, across)
        return cut.transpose(1, 3, 0, 2).astype(np.float32, order="C")

    before, after = blocks(source), blocks(decoded)
    error = before - after
    variance, roughness = error.var((0, 1), ddof=1), _roughness(error) + 1e-6
    kept = _roughness(after)
    lost_share = ((_roughness(before) - kept) / roughness).clip(0, 1)
    correlation = 1 - roughness / (variance + 1e-6)
    slope = sum(np.square(np.diff(after, axis=axis).mean((0, 1))) for axis in (0, 1)) / 4
    is_smooth = kept - slope < 2 * roughness
    lost = np.minimum(np.sqrt(variance * lost_share), _MOST_OVER_FLOOR * _noise_floor(before))
    return _Blocks(lost, correlation, is_smooth, after.mean((0, 1)))


def _noise_floor(blocks: Values) -> Values:
    """Estimate the deviation from the median of the finest diagonal detail, which edges spare."""
    detail = np.abs(np.diff(np.diff(blocks, axis=0), axis=1)) / 2
    return np.median(detail, (0, 1)) / _MEDIAN_OF_UNIT_NOISE


def _roughness(blocks: Values) -> Values:
    """Half the mean square of the differences of neighbours: for white noise, its variance."""
    down, across = (np.square(np.diff(blocks, axis=axis)).mean((0, 1)) for axis in (0, 1))
    return (down + across) / 4


def _parameters(
    fields: Sequence[_Blocks], shape: Shape, maximum: int, cell_bits: int, seed: int
) -> bytes:
    luma = fields[0]
    is_noisy = luma.is_smooth & (luma.lost > _FAINTEST)
    if np.count_nonzero(is_noisy) < _FEWEST_BLOCKS:
        return b""
    places = luma.level * ((GRAIN_KNOTS - 1) / (1 << maximum.bit_length()))
    curve = _curve(places[is_noisy], luma.lost[is_noisy])
    expected = np.interp(places, np.arange(GRAIN_KNOTS), curve)
    excess = np.where(luma.lost > _FAINTEST, luma.lost / expected, 0)
    cells = _cell_medians(excess.clip(0, np.where(is_noisy, _MOST_EXCESS, 1)), shape, cell_bits)
    if not cells.any():
        return b""
    knots = curve * cells.max() / (_WHITE_DEVIATION * _FULL_CELL)
    shift = min(max(math.floor(math.log2(_FULL_KNOT / knots.max())), 1), 30)
    centre, side = _taps(float(np.median(luma.correlation[is_noisy])))
    gains = [_gain(field, luma, is_noisy) for field in fields[1:]] or [0, 0]
    nibbles = np.append(np.rint(cells * (_FULL_CELL / cells.max())), [0] * (cells.size % 2))
    numbers = [seed % 256, shift, cell_bits, centre, side % 256, *gains]
    parts = numbers, np.rint(knots * 2**shift).clip(0, 255), 16 * nibbles[::2] + nibbles[1::2]
    return np.concatenate(parts).astype(np.uint8).tobytes()


def _curve(places: Values, deviations: Values) -> Values:
    """Return the usual deviation at each knot. One with few blocks goes by its neighbours."""
    near = {knot: deviations[np.abs(places - knot) <= 0.5] for knot in range(GRAIN_KNOTS)}
    known = {knot: np.median(found) for knot, found in near.items() if found.size >= _FEWEST_BLOCKS}
    known = known or {0: np.median(deviations)}
    return np.interp(np.arange(GRAIN_KNOTS), list(known), list(known.values()))


def _cell_medians(blocks: Values, shape: Shape, cell_bits: int) -> Values:
    """Blocks are mirrored to fill the last cells."""
    rows, columns = (-(-side >> cell_bits) for side in shape)
    down, across = (min(1 << cell_bits - _BLOCK_BITS, length) for length in blocks.shape)
    padding = (0, rows * down - blocks.shape[0]), (0, columns * across - blocks.shape[1])
    cells = np.pad(blocks, padding, "symmetric").reshape(rows, down, columns, across)
    return np.median(cells, (1, 3))


def _taps(correlation: float) -> tuple[int, int]:
    """Return the centre c and the side s of a filter of unit energy: 2cs is that correlation."""
    sine = math.sqrt(2) * min(max(correlation, -_MOST_CORRELATION), _MOST_CORRELATION)
    angle = math.asin(sine) / 2
    return round(_UNIT_TAP * math.cos(angle)), round(_UNIT_TAP * math.sin(angle) / math.sqrt(2))


def _gain(field: _Blocks, luma: _Blocks, is_noisy: Values) -> int:
    rows, columns = luma.lost.shape
    lost = np.median(field.lost[:rows, :columns][is_noisy])
    gain = _UNIT_GAIN * lost / np.median(luma.lost[is_noisy])
    return min(round(gain), 255) if lost > _FAINTEST else 0


def _cell_bits(shape: Shape, coded_bytes: int, least_bytes: int) -> int:
    bits = _FINEST_CELL_BITS
    while _map_bytes(shape, bits) > max(_MAP_SHARE * coded_bytes, least_bytes):
        bits += 1
    return bits


def _map_bytes(shape: Shape, cell_bits: int) -> int:
    return (math.prod(-(-side >> cell_bits) for side in shape) + 1) // 2
