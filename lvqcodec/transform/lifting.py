"""Wavelets by integer lifting, on planes of any size.

Lifting alternately adds to each odd sample a multiple of the sum of its two even neighbours,
and to each even sample a multiple of its odd neighbours. Edges are mirrored, so n samples give
ceil(n / 2) low and floor(n / 2) high coefficients. A line of one sample is left as it is.
"""

from dataclasses import dataclass

import numpy as np

from lvqcodec.picture import Plane, Shape
from lvqcodec.transform import _lifting

Details = tuple[Plane, Plane, Plane]
"""The bands that are high across, high down, and high both ways."""

DETAIL_PHASES = (0, 1), (1, 0), (1, 1)
"""The parities of the rows and columns that each of them stands for."""


@dataclass(frozen=True)
class Wavelet:
    """Lifting weights, and the gains of the low and the high band, in units of 2^-20."""

    weights: tuple[int, ...]
    low_gain: int = 1 << 20
    high_gain: int = 1 << 20


CDF_97 = Wavelet((-1663182, -55554, 925799, 465051), low_gain=1205448, high_gain=912119)
"""Nearly orthonormal. Rounding makes it inexact, so give it samples with fractional bits."""

CDF_97_DUAL = Wavelet((0, *(-w for w in CDF_97.weights)), CDF_97.high_gain, CDF_97.low_gain)
"""Its analysis projects on the basis functions of the 9/7's synthesis, except at the edges."""

INTERPOLATING = Wavelet((-(1 << 19),))
"""The low band is every other sample, and a detail is what linear interpolation misses."""


def low_shape(shape: Shape, levels: int = 1) -> Shape:
    return -(-shape[0] >> levels), -(-shape[1] >> levels)


def detail_shapes(shape: Shape) -> list[Shape]:
    return [((shape[0] + 1 - y) // 2, (shape[1] + 1 - x) // 2) for y, x in DETAIL_PHASES]


def split(plane: Plane, wavelet: Wavelet) -> tuple[Plane, Details]:
    """Analyse one level. The bands are views of one new array."""
    height, width = plane.shape
    bands = np.empty((4, *low_shape(plane.shape)), np.int32)
    _lifting.analyse(np.array(plane, np.int32, order="C"), wavelet, bands)
    down, across = height // 2, width // 2
    return bands[0], (bands[1, :, :across], bands[2, :down], bands[3, :down, :across])


def merge(low: Plane, details: Details, wavelet: Wavelet) -> Plane:
    """Synthesise one level: the inverse of `split`."""
    plane = np.empty((len(low) + len(details[2]), low.shape[1] + details[2].shape[1]), np.int32)
    _lifting.synthesise((low, *details), wavelet, plane)
    return plane


def enlarge(low: Plane, shape: Shape, wavelet: Wavelet) -> Plane:
    """Synthesise one level whose details are all zero."""
    if not low.any():
        return np.zeros(shape, np.int32)
    a, b, c = (np.zeros(each, np.int32) for each in detail_shapes(shape))
    return merge(low, (a, b, c), wavelet)
