"""Between samples as files hold them and the centred planes that schemes code.

Lossy planes have black at −128 UNIT and white at 127 UNIT, whatever the depth. Lossless planes
are the samples less half their range.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding import _samples
from lvqcodec.coding.axes import ORTHONORMAL, Axes
from lvqcodec.picture import Plane, Samples, sample_type
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.transform import colour

Mask = NDArray[np.bool_]
"""A yes or no for each pixel, or for each block."""

WHITE = 255 * UNIT
"""The distance from black to white in a lossy plane."""

_CENTRE = 128 * UNIT


def to_plane(samples: Samples, maximum: int, lossless: bool = False) -> Plane:
    """Centre one component and, unless it is to be exact, scale it."""
    if lossless:
        return np.subtract(samples, (maximum + 1) // 2, dtype=np.int32)
    if WHITE % maximum == 0:
        plane = np.multiply(samples, WHITE // maximum, dtype=np.int32)
    else:
        plane = ((samples.astype(np.int64) * WHITE + maximum // 2) // maximum).astype(np.int32)
    plane -= _CENTRE
    return plane


def from_plane(plane: Plane, maximum: int, lossless: bool = False) -> Samples:
    """Round and clip one component back to samples: the inverse of `to_plane`."""
    if lossless:
        centre = (maximum + 1) // 2
        levels = plane.clip(-centre, maximum - centre) + centre
    else:
        levels = plane.clip(-_CENTRE, WHITE - _CENTRE)
        if maximum == 255:  # the same as below, without a division
            levels += _CENTRE + UNIT // 2
            levels >>= UNIT.bit_length() - 1
        else:
            levels = ((levels.astype(np.int64) + _CENTRE) * maximum + WHITE // 2) // WHITE
    return levels.astype(sample_type(maximum))


def to_planes(
    samples: Samples, maximum: int, lossless: bool = False, axes: Axes = ORTHONORMAL
) -> list[Plane]:
    """Turn grey (height, width) or RGB (height, width, 3) into planes, brightness first."""
    if samples.shape[2:] == (3,) and samples.dtype == np.uint8 and maximum == 255 and not lossless:
        stack = np.empty((3, *samples.shape[:2]), np.int32)
        _samples.to_planes(np.ascontiguousarray(samples, np.uint8), axes.from_rgb, stack)
        return list(stack)
    channels = np.ascontiguousarray(np.moveaxis(np.atleast_3d(samples), -1, 0))
    stack = to_plane(channels, maximum, lossless)
    if len(stack) == 1:
        return list(stack)
    return (
        colour.subtract_green(list(stack)) if lossless else colour.mix(list(stack), axes.from_rgb)
    )


def from_planes(
    planes: Sequence[Plane], maximum: int, lossless: bool = False, axes: Axes = ORTHONORMAL
) -> Samples:
    """The inverse of `to_planes`."""
    if len(planes) == 1:
        return from_plane(planes[0], maximum, lossless)
    if maximum == 255 and not lossless and len({plane.shape for plane in planes}) == 1:
        samples = np.empty((*planes[0].shape, 3), np.uint8)
        a, b, c = map(np.ascontiguousarray, planes)
        _samples.from_planes(a, b, c, axes.to_rgb, samples)
        return samples
    rgb = colour.add_green(planes) if lossless else colour.mix(planes, axes.to_rgb)
    return interleave([from_plane(plane, maximum, lossless) for plane in rgb])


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
