"""Prediction by regions: exact warping and filling, with soft borders that suit a wavelet."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane, Shape
from lvqcodec.video.motion.base import FINE_BITS, Stored
from lvqcodec.video.motion.blocks._field import FILTERS
from lvqcodec.video.motion.padding import padded
from lvqcodec.video.motion.regions._fill import blend, fill
from lvqcodec.video.motion.regions._warp import warp_tiles
from lvqcodec.video.motion.regions.field import Affine, Outline, Path, RegionField

TAPS = (FILTERS << 7).astype(np.int16)  # the kernel does not read the fourth, which may overflow

Wide = NDArray[np.int64]

_BORDER, _SQUARE = 16, 4  # as in the kernel
_SOFTNESS = 4  # luma samples on either side of a border


def bordered(plane: Stored) -> Stored:
    return padded(plane, _BORDER)


def warped(source: Stored, affines: Affine, corners: Wide, shape: Shape) -> Stored:
    """Predict tiles of a shape from a `bordered` plane, with one affine for all or one for each."""
    tiles = np.empty((len(corners), *(side + -side % _SQUARE for side in shape)), np.int16)
    warp_tiles(source, TAPS, affines.reshape(-1, 2, 3), corners, tiles)
    return tiles[:, : shape[0], : shape[1]]


def filled(outline: Outline, shape: Shape) -> NDArray[np.bool_]:
    """Mark the unit squares whose centres lie within a polygon, by the even-odd rule."""
    fill(outline, mask := np.zeros(shape, np.uint8))
    return mask.view(bool)


def compensate(field: RegionField, references: Sequence[Stored], factors: Shape) -> Plane:
    """Give the prediction and the reference difference of one plane."""
    source = cache(lambda number: bordered(references[number]))
    rises, runs = np.array(factors)[:, None], np.array([1, *factors])

    def sum_and_gap(paths: Sequence[Path], corner: Wide, shape: Shape) -> NDArray[np.int32]:
        other = paths[1] if len(paths) > 1 else _second_opinion(paths[0], field.distances)
        first, second = (
            warped(source(path.reference), path.affine * runs // rises, corner[None], shape)[
                0
            ].astype(np.int32)
            for path in (paths[0], other)
        )
        return (
            np.array([first + (second if len(paths) > 1 else first), first - second])
            << FINE_BITS - 1
        )

    height, width = references[0].shape
    planes = sum_and_gap(field.regions[0].paths, np.zeros(2, np.int64), (height, width))
    radii = _SOFTNESS // np.array(factors)
    for region in field.regions[1:]:
        outline = region.outline * field.grid.cell // factors
        top, left = corner = np.maximum(outline.min(axis=0) - radii - 1, 0) & -_SQUARE
        bottom, right = outline.max(axis=0) + radii + 1
        if (part := planes[:, top:bottom, left:right]).size:
            shape = part.shape[1], part.shape[2]
            mask = filled(outline - corner, shape).view(np.uint8)
            blend(part, sum_and_gap(region.paths, corner, shape), mask, *radii)
    return planes


def _second_opinion(path: Path, distances: Sequence[int]) -> Path:
    """Follow a lone path to another reference, as blocks do, or else three quarters of its way."""
    if len(distances) == 1:
        return path._replace(affine=3 * path.affine >> 2)
    other = int(path.reference == 0)
    return Path(other, distances[other], path.carried(distances[other]))
