"""A cheap guess at a tile's size and error for every step at once, to start the search from.

Coders learn the local variance of wavelet coefficients from their neighbours. So we count the
coefficients by the energy of their 2×2 block, and give each the rate and distortion of
reverse water-filling. The constants are fitted to the default scheme on training pictures.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import WHITE, to_planes
from lvqcodec.coding.search import STEPS, Measure
from lvqcodec.picture import Plane, Samples
from lvqcodec.still.source import Source
from lvqcodec.transform.lifting import CDF_97, split

Curve = NDArray[np.float64]
"""A value for each of STEPS."""

_LEVELS = 5
_BINS_PER_OCTAVE = 4
_BINS = 64 * _BINS_PER_OCTAVE
_TILE_BYTES = 8  # of a tile with nothing in it
_BITS_PER_OCTAVE = 0.55  # of energy above the threshold; theory says a half
_RATE_THRESHOLD = 0.103  # the energy, in squared steps, below which a coefficient costs nothing
_WATER_LEVEL = 0.07  # the energy, in squared steps, above which its distortion grows no more
_DISTORTION_GAIN = 1.33


def estimate(tile: Source, measure: Measure) -> Curve:
    """Guess the bytes of a tile, or the sum of its squared errors."""
    counts = _energy_counts(tile.coded, tile.sample_map.coded_maximum)
    if measure == "size":
        return _TILE_BYTES + counts @ _bits() / 8
    error = counts @ _distortions() * (tile.sample_map.maximum / WHITE) ** 2
    error *= tile.samples.size / tile.coded.size
    return error + np.minimum(error / 4, tile.count / 12)  # from rounding to whole samples


def value_at(curve: Curve, step: float) -> float:
    return float(np.interp(step, STEPS, curve))


def _energy_counts(samples: Samples, maximum: int) -> NDArray[np.float64]:
    """Count the wavelet coefficients in each bin of local energy."""
    counts = np.zeros(_BINS)
    for low in to_planes(samples, maximum):
        for _ in range(_LEVELS):
            low, details = split(low, CDF_97)
            counts += sum(map(_band_counts, details))
        counts += _band_counts(np.diff(low, prepend=0) // 2)
    return counts


def _band_counts(band: Plane) -> NDArray[np.float64]:
    energy = band.astype(np.float32)
    energy *= energy
    if min(band.shape) >= 2:
        energy = energy[:-1:2] + energy[1::2]
        energy = (energy[:, :-1:2] + energy[:, 1::2]) / 4
    bins = (_BINS_PER_OCTAVE * np.log2(energy + 1)).astype(np.intp)
    counts = np.bincount(bins.ravel(), minlength=_BINS).astype(np.float64)
    return counts * band.size / max(bins.size, 1)


def _relative_energies() -> NDArray[np.float64]:
    """The energy of each bin over the square of each step."""
    return 2 ** ((np.arange(_BINS)[:, None] + 0.5) / _BINS_PER_OCTAVE) / STEPS**2


@cache
def _bits() -> NDArray[np.float64]:
    return _BITS_PER_OCTAVE * np.log2(np.maximum(_relative_energies() / _RATE_THRESHOLD, 1))


@cache
def _distortions() -> NDArray[np.float64]:
    return _DISTORTION_GAIN * STEPS**2 * np.minimum(_relative_energies(), _WATER_LEVEL)
