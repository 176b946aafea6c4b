"""The 9/7 and 5/3 wavelets by integer lifting, on planes of any size.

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

_DETAIL_PHASES = (0, 1), (1, 0), (1, 1)


@dataclass(frozen=True)
class Wavelet:
    """Lifting weights, and the gains of the low and the high band, in units of 2^-20."""

    weights: tuple[int, ...]
    low_gain: int = 1 << 20
    high_gain: int = 1 << 20


CDF_97 = Wavelet((-1663182, -55554, 925799, 465051), low_gain=1205448, high_gain=912119)
"""Nearly orthonormal. Rounding makes it inexact, so give it samples with fractional bits."""

LEGALL_53 = Wavelet((-(1 << 19), 1 << 18))
"""Exactly reversible; the low band keeps the scale of the samples."""


def low_shape(shape: Shape, levels: int = 1) -> Shape:
    return -(-shape[0] >> levels), -(-shape[1] >> levels)


def detail_shapes(shape: Shape) -> list[Shape]:
    return [((shape[0] + 1 - y) // 2, (shape[1] + 1 - x) // 2) for y, x in _DETAIL_PHASES]


def split(plane: Plane, wavelet: Wavelet) -> tuple[Plane, Details]:
    """Analyse one level. The bands are strided views of one new array."""
    mixed = np.array(plane, np.int32, order="C")
    _lifting.analyse(mixed, wavelet.weights, wavelet.low_gain, wavelet.high_gain)
    return mixed[::2, ::2], (mixed[::2, 1::2], mixed[1::2, ::2], mixed[1::2, 1::2])


def merge(low: Plane, details: Details, wavelet: Wavelet) -> Plane:
    """Synthesise one level: the inverse of `split`."""
    mixed = np.empty((len(low) + len(details[2]), low.shape[1] + details[2].shape[1]), np.int32)
    mixed[::2, ::2] = low
    for (y, x), band in zip(_DETAIL_PHASES, details, strict=True):
        mixed[y::2, x::2] = band
    _lifting.synthesise(mixed, wavelet.weights, wavelet.low_gain, wavelet.high_gain)
    return mixed


def enlarge(low: Plane, shape: Shape, wavelet: Wavelet) -> Plane:
    """Synthesise one level whose details are all zero."""
    mixed = np.zeros(shape, np.int32)
    if low.any():
        mixed[::2, ::2] = low
        _lifting.synthesise(mixed, wavelet.weights, wavelet.low_gain, wavelet.high_gain)
    return mixed
