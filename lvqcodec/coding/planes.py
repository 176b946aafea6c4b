"""Between samples as files hold them and the centred planes that schemes code.

Lossy planes have black at −128 UNIT and white at 127 UNIT, whatever the depth. Lossless planes
are the samples less half their range.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding import _samples
from lvqcodec.picture import Plane, Samples, sample_type
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform import colour

Mask = NDArray[np.bool_]
"""A yes or no for each pixel, or for each block."""

WHITE = 255 * UNIT
"""The distance from black to white in a lossy plane."""

_VISUAL_AXES = np.array([[8, 17, 3], [12, -12, 0], [0, -13, 13]], np.int32) << 16
"""Luma, R − G and B − G. An error in the last two leaves the brightness as the eye sees it."""


def to_plane(samples: Samples, maximum: int, lossless: bool = False) -> Plane:
    """Centre one component and, unless it is to be exact, scale it."""
    return _samples.to_plane(np.ascontiguousarray(samples, sample_type(maximum)), maximum, lossless)


def from_plane(plane: Plane, maximum: int, lossless: bool = False) -> Samples:
    """Round and clip one component back to samples: the inverse of `to_plane`."""
    samples = np.empty(plane.shape, sample_type(maximum))
    rows = samples.reshape(-1, plane.shape[-1])
    _samples.from_planes([np.ascontiguousarray(plane, np.int32)], maximum, lossless, False, rows)
    return samples


def to_planes(
    samples: Samples, maximum: int, lossless: bool = False, visual_axes: bool = False
) -> list[Plane]:
    """Turn grey (height, width) or RGB (height, width, 3) into planes, brightness first."""
    from_rgb = _VISUAL_AXES if visual_axes else colour.ORTHONORMAL
    if samples.shape[2:] == (3,) and maximum == 255 and not lossless:
        return list(_samples.rgb_to_planes(np.ascontiguousarray(samples, np.uint8), from_rgb))
    planes = list(to_plane(np.moveaxis(with_channels(samples), -1, 0), maximum, lossless))
    if len(planes) == 1:
        return planes
    return colour.subtract_green(planes) if lossless else colour.mix(planes, from_rgb)


def from_planes(
    planes: Sequence[Plane], maximum: int, lossless: bool = False, visual_axes: bool = False
) -> Samples:
    """The inverse of `to_planes`."""
    if len(planes) == 1:
        return from_plane(planes[0], maximum, lossless)
    samples = np.empty((*planes[0].shape, 3), sample_type(maximum))
    copies = [np.array(plane, np.int32, order="C") for plane in planes]
    _samples.from_planes(copies, maximum, lossless, visual_axes, samples)
    return samples


def shrink(samples: Samples, maximum: int, levels: int) -> Samples:
    """Halve each channel so many times, by taking the low band of the 9/7 wavelet."""
    if not levels:
        return samples
    whole: Any = np.ascontiguousarray(samples)
    return _samples.shrink(whole, maximum, levels)


def with_channels(samples: Samples) -> NDArray[Any]:
    """Give grey an axis for its one channel."""
    return np.atleast_3d(samples)


def where(mask: Mask, inside: Samples, outside: NDArray[Any]) -> NDArray[Any]:
    """Choose whole pixels."""
    return np.where(mask if inside.ndim == 2 else mask[..., None], inside, outside)


def interleave(layers: Sequence[Samples]) -> Samples:
    """Put channels, or groups of them, together. A single layer stays as it is."""
    pixels: NDArray[Any] = np.dstack(layers) if len(layers) > 1 else layers[0]
    return pixels
