"""A cheap guess at a tile's size and error for every step at once, to start the search from.

Coders learn the local variance of wavelet coefficients from their neighbours. So we count the
coefficients by the energy of their 2×2 block, and give each the rate and distortion of
reverse water-filling. The constants are fitted to the default scheme on training pictures.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import WHITE, to_planes
from lvqcodec.coding.screen.encoder import RD_LAMBDA
from lvqcodec.coding.screen.survey import BLOCK
from lvqcodec.coding.search import STEPS, Measure
from lvqcodec.picture import Plane, Samples
from lvqcodec.still import _energy
from lvqcodec.still.blocks import block_sums
from lvqcodec.still.source import Source
from lvqcodec.transform.lifting import CDF_97, split

Curve = NDArray[np.float64]
"""A value for each of STEPS."""

_LEVELS = 5
_MAPPED_LEVELS = 3  # coarser ones cost little, and would smear an edge over many blocks
_BINS_PER_OCTAVE = int(_energy.BINS_PER_OCTAVE)
_BINS = 64 * _BINS_PER_OCTAVE
_TILE_BYTES = 8  # of a tile with nothing in it
_BITS_PER_OCTAVE = 0.55  # of energy above the threshold; theory says a half
_RATE_THRESHOLD = 0.103  # the energy, in squared steps, below which a coefficient costs nothing
_WATER_LEVEL = 0.07  # the energy, in squared steps, above which its distortion grows no more
_DISTORTION_GAIN = 1.33
_SCREEN_ERROR = 0.07  # of the scheme's error at the same step, on a tile that is all drawn


def estimate(tile: Source, measure: Measure, mixes: bool) -> Curve:
    """Guess the bytes of a tile, or the sum of its squared errors.

    `mixes` says whether screen content will go to the coder for it.
    """
    counts = _energy_counts(tile.coded, tile.sample_map.coded_maximum)
    if measure == "size":
        return _TILE_BYTES + counts @ _bits_by_step() / 8
    error = counts @ _distortions_by_step() * (tile.sample_map.maximum / WHITE) ** 2
    error *= tile.samples.size / tile.coded.size
    if mixes and tile.is_screen:
        error *= _SCREEN_ERROR ** math.sqrt(tile.drawn_share)
    return error + np.minimum(error / 4, tile.count / 12)  # from rounding to whole samples


def block_costs(tile: Source, step: int, is_exact: bool) -> NDArray[np.float32]:
    """Guess each block's bits and, unless it is exact, the bits that its distortion is worth."""
    energies = _bin_energies() / step**2
    bits = _bits(energies) + (0 if is_exact else _distortions(energies) / RD_LAMBDA)
    costs, (height, width) = bits.astype(np.float32), tile.coded.shape[:2]
    side = 2 << _MAPPED_LEVELS
    sums = np.zeros(
        (-(-height // side) * side // BLOCK, -(-width // side) * side // BLOCK), np.float32
    )
    for plane in to_planes(tile.coded, tile.sample_map.coded_maximum):
        low = np.pad(plane, [(0, -height % side), (0, -width % side)], "edge")
        for level in range(1, _MAPPED_LEVELS + 1):
            low, details = split(low, CDF_97)
            a, b, c = (costs[_energy_bins(band)] for band in details)
            sums += _in_blocks((a + b + c) * np.float32(4), 2 << level)
    return sums[: -(-height // BLOCK), : -(-width // BLOCK)]


def _in_blocks(squares: NDArray[np.float32], side: int) -> NDArray[np.float32]:
    """Sum up or share out what belongs to squares of this side."""
    if side <= BLOCK:
        return block_sums(squares, BLOCK // side)
    times = side // BLOCK
    return np.divide(squares, times**2, dtype=np.float32).repeat(times, 0).repeat(times, 1)


def value_at(curve: Curve, step: float) -> float:
    return float(np.interp(step, STEPS, curve))


def _energy_counts(samples: Samples, maximum: int) -> NDArray[np.float64]:
    """Count the wavelet coefficients in each bin of local energy."""
    counts = np.zeros(_BINS)
    for low in to_planes(samples, maximum):
        for _ in range(_LEVELS):
            low, details = split(low, CDF_97)
            counts += sum(map(_band_counts, details))
        counts += _band_counts(np.diff(low, prepend=np.int32(0)) // 2)
    return counts


def _band_counts(band: Plane) -> NDArray[np.float64]:
    bins = _energy_bins(band)
    counts = np.bincount(bins.ravel(), minlength=_BINS).astype(np.float64)
    return counts * band.size / max(bins.size, 1)


def _energy_bins(band: Plane) -> NDArray[np.uint8]:
    """Return the bin of each square of 2×2, or in a narrow band of each coefficient."""
    if min(band.shape) < 2:
        band = band.repeat(2, 0).repeat(2, 1)
    bins = np.empty((band.shape[0] // 2, band.shape[1] // 2), np.uint8)
    _energy.energy_bins(band, bins)
    return bins


def _bin_energies() -> NDArray[np.float64]:
    return 2 ** ((np.arange(_BINS) + 0.5) / _BINS_PER_OCTAVE)


def _bits(energies: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of a coefficient, given its energy in squared steps."""
    return _BITS_PER_OCTAVE * np.log2(np.maximum(energies / _RATE_THRESHOLD, 1))


def _distortions(energies: NDArray[np.float64]) -> NDArray[np.float64]:
    """Likewise, in squared steps."""
    return _DISTORTION_GAIN * np.minimum(energies, _WATER_LEVEL)


@cache
def _bits_by_step() -> NDArray[np.float64]:
    return _bits(_bin_energies()[:, None] / STEPS**2)


@cache
def _distortions_by_step() -> NDArray[np.float64]:
    return STEPS**2 * _distortions(_bin_energies()[:, None] / STEPS**2)
