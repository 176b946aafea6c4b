"""Two-channel filter banks in fixed point, on PyWavelets' taps or given ones.

Bands have the shapes that `lifting` gives: n samples become ceil(n / 2) low and floor(n / 2)
high coefficients, and a line of one sample is left as it is. With filters of length L,

    band[i] = Σ analysis[j] · x[2i + L/2 - j]
    x[m]    = Σ low[i] · synthesis_low[m - 2i + L/2 - 1] + the same for high

which is PyWavelets' alignment. Symmetric filters mirror the line, since its bands are then
symmetric too. The others must wrap it around; the last sample of an odd line then joins the low
band unfiltered, with the low band's gain.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.transform.lifting import Details

TAP_BITS = 24
_ROOT_TWO = 23726566  # in units of 2^-TAP_BITS
_INT32 = np.iinfo(np.int32)

Taps = tuple[int, ...]
Wide = NDArray[np.int64]


class Edge(Enum):
    """How a line a b c goes on beyond its end."""

    MIRROR_ON_SAMPLE = "a b c b a"
    MIRROR_BETWEEN_SAMPLES = "a b c c b a"
    WRAP = "a b c a b c"


@dataclass(frozen=True)
class FilterBank:
    """Four filters of one even length, in units of 2^-TAP_BITS."""

    analysis_low: Taps
    analysis_high: Taps
    synthesis_low: Taps
    synthesis_high: Taps

    @cached_property
    def edge(self) -> Edge:
        low, high = self.analysis_low, self.analysis_high
        if low == low[::-1] and high == tuple(-tap for tap in high[::-1]):
            return Edge.MIRROR_BETWEEN_SAMPLES
        if low == (0, *low[:0:-1]) and high == (*high[-2::-1], 0):
            return Edge.MIRROR_ON_SAMPLE
        return Edge.WRAP


def bank_names() -> list[str]:
    import pywt

    return pywt.wavelist(kind="discrete")


@cache
def named_bank(name: str) -> FilterBank:
    """Make the bank of one of `bank_names`, such as "db4" or "bior4.4"."""
    import pywt

    return _fixed_point(pywt.Wavelet(name).filter_bank)


def mirror_bank(low_pass: Sequence[float]) -> FilterBank:
    """Make an orthogonal or quadrature mirror bank from low-pass taps that sum to √2."""
    synthesis = np.append(low_pass, [0.0] * (len(low_pass) % 2))
    analysis = synthesis[::-1]
    signs = (-1) ** np.arange(len(synthesis))
    return _fixed_point([analysis, -signs * synthesis, synthesis, signs * analysis])


def _fixed_point(filters: Sequence[Sequence[float] | NDArray[np.float64]]) -> FilterBank:
    return FilterBank(*(tuple(round(tap * (1 << TAP_BITS)) for tap in taps) for taps in filters))


def split(plane: Plane, bank: FilterBank) -> tuple[Plane, Details]:
    """Analyse one level."""
    low, high = split_columns(plane.T, bank)
    (smooth, down), (across, both) = split_columns(low.T, bank), split_columns(high.T, bank)
    return smooth, (across, down, both)


def merge(low: Plane, details: Details, bank: FilterBank) -> Plane:
    """Synthesise one level: the inverse of `split`."""
    across, down, both = details
    halves = merge_columns(low, down, bank).T, merge_columns(across, both, bank).T
    return np.ascontiguousarray(merge_columns(*halves, bank).T)


def split_columns(lines: Plane, bank: FilterBank) -> tuple[Plane, Plane]:
    """Split each column into its low and its high band."""
    length, half = len(lines), len(bank.analysis_low) // 2
    if length < 2:
        return lines.copy(), lines[:0]
    if bank.edge is Edge.WRAP and length % 2:
        low, high = split_columns(lines[:-1], bank)
        return np.vstack([low, _scaled(lines[-1], _ROOT_TWO)]), high
    places = _fold(np.arange(1 - half, length + half), length, bank.edge)
    extended = lines[places].astype(np.int64, order="C")
    return (
        _rounded(_correlate(extended, bank.analysis_low[::-1], (length + 1) // 2, 2)),
        _rounded(_correlate(extended, bank.analysis_high[::-1], length // 2, 2)),
    )


def merge_columns(low: Plane, high: Plane, bank: FilterBank) -> Plane:
    """Join each column's two bands."""
    length, half = len(low) + len(high), len(bank.synthesis_low) // 2
    if length < 2:
        return low
    if bank.edge is Edge.WRAP and length % 2:
        return np.vstack([merge_columns(low[:-1], high, bank), _scaled(low[-1], _ROOT_TWO // 2)])
    pairs = np.arange(-(half // 2), len(low) + half // 2)
    bands = _extend_bands(low, high, pairs, bank.edge)
    sums = np.zeros((length, low.shape[1]), np.int64)
    for phase in 0, 1:
        parity = (phase + half - 1) % 2
        start = int(phase > parity)  # an odd sample that one coefficient fewer reaches
        for band, taps in zip(bands, (bank.synthesis_low, bank.synthesis_high), strict=True):
            count = (length + 1 - phase) // 2
            sums[phase::2] += _correlate(band[start:], taps[parity::2][::-1], count, 1)
    return _rounded(sums)


def _extend_bands(low: Plane, high: Plane, pairs: Wide, edge: Edge) -> tuple[Wide, Wide]:
    """Give the coefficients at these places in the bands of the endless line."""
    length = len(low) + len(high)
    even, odd = _fold(2 * pairs, length, edge), _fold(2 * pairs + 1, length, edge)
    # Where the mirror swaps a pair of samples, their difference changes sign; where it maps
    # both to one sample, the difference is zero.
    signs = odd - even if edge is Edge.MIRROR_BETWEEN_SAMPLES else np.ones_like(pairs)
    return low[even // 2].astype(np.int64), high[odd // 2 % len(high)] * signs[:, None]


def _fold(places: Wide, length: int, edge: Edge) -> Wide:
    """Map places on the endless line to places within the real one."""
    if edge is Edge.WRAP:
        return places % length
    between = edge is Edge.MIRROR_BETWEEN_SAMPLES
    period = 2 * (length - 1 + between)
    return np.minimum(places % period, period - between - places % period)


def _correlate(rows: Wide, taps: Taps, count: int, stride: int) -> Wide:
    sums = np.zeros((count, rows.shape[1]), np.int64)
    for offset, tap in enumerate(taps):
        if tap:
            sums += tap * rows[offset::stride][:count]
    return sums


def _scaled(row: Plane, gain: int) -> Plane:
    return _rounded(row.astype(np.int64) * gain)


def _rounded(sums: Wide) -> Plane:
    sums += 1 << (TAP_BITS - 1)
    sums >>= TAP_BITS
    return sums.clip(_INT32.min, _INT32.max, out=sums).astype(np.int32)
