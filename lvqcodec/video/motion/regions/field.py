"""A frame's motion by regions: a background, and polygons that are laid over it in their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import Patch, ReferenceSet

Outline = NDArray[np.int64]
"""A polygon's vertices as (y, x), at corners of cells."""

Affine = NDArray[np.int64]
"""(2, 3): times (1, y, x) in luma samples, it gives the displacement (y, x), with AFFINE_BITS."""

Box = tuple[NDArray[np.int64], NDArray[np.int64]]
"""The centre of an outline's bounding box, and its reach each way, in luma samples."""

AFFINE_BITS = 24
MOST_POLYGONS = 31
MOST_VERTICES = 48

PRECISIONS = 4
STILL, SAME, SHIFT, AFFINE, FORMS = 0, 1, 2, 2 + PRECISIONS, 2 + 2 * PRECISIONS
"""The forms of a warp: no motion; the expected motion; that with a shift added; or that with a
shift and slopes added. The last two each come in halves, quarters, eighths and sixteenths."""

SENT = np.array([[form >= SHIFT, form >= AFFINE, form >= AFFINE] for form in range(FORMS)])
"""For each form, which columns of its terms are sent."""

FRACTION_BITS = np.array([1 + (form - SHIFT) % PRECISIONS for form in range(FORMS)])

_LEAST_CELL, _MOST_CELLS = 4, 64
_LARGEST = 1 << 38


class Grid(NamedTuple):
    """Square cells that cover the luma plane: at most 64 each way."""

    rows: int
    columns: int
    cell: int

    @classmethod
    def over(cls, luma: Shape) -> Self:
        cell = _LEAST_CELL << ((max(luma) - 1) // (_LEAST_CELL * _MOST_CELLS)).bit_length()
        return cls(-(-luma[0] // cell), -(-luma[1] // cell), cell)

    @property
    def frame(self) -> Outline:
        return np.array([[0, 0], [0, 1], [1, 1], [1, 0]], np.int64) * self[:2]

    def box(self, outline: Outline) -> Box:
        least, most = outline.min(axis=0), outline.max(axis=0)
        return (least + most) * self.cell // 2, np.maximum(most - least, 1) * self.cell // 2


class Warp(NamedTuple):
    """One prediction of a region, as it is sent."""

    reference: int
    form: int
    terms: NDArray[np.int32]
    """(2, 3): for y and for x, the change at the box's centre, and half of what is added to that
    at its lower and at its right edge."""


class Path(NamedTuple):
    """One prediction of a region, as it is applied."""

    reference: int
    distance: int
    affine: Affine

    def carried(self, distance: int) -> Affine:
        """Follow the same motion, at an even speed, to a frame at another distance."""
        return np.maximum(np.minimum(self.affine * distance // self.distance, _LARGEST), -_LARGEST)


@dataclass(frozen=True)
class Region:
    outline: Outline
    warps: Sequence[Warp]
    """One, or two whose mean is taken."""
    paths: Sequence[Path]


@dataclass(frozen=True)
class RegionField:
    grid: Grid
    regions: Sequence[Region]
    """The background first, with the whole grid as its outline."""
    distances: Sequence[int]

    def patches(self) -> list[Patch]:
        return [self._patch(region) for region in self.regions]

    def _patch(self, region: Region) -> Patch:
        path, (centre, _) = region.paths[0], self.grid.box(region.outline)
        y, x = path.affine @ [1, *centre] / (1 << AFFINE_BITS)
        corners = (region.outline * self.grid.cell).tolist()
        return Patch([(row, column) for row, column in corners], (y, x), path.distance)


def inherited(refs: ReferenceSet) -> Path:
    """Give what the background's motion is expected to go on from: that of the first reference."""
    known = refs.references[0].motion
    if isinstance(known, RegionField):
        return known.regions[0].paths[0]
    return Path(0, 1, np.zeros((2, 3), np.int64))


def path_of(warp: Warp, box: Box, guide: Path, distance: int) -> Path:
    """Add a warp's terms to the motion that the guide leads to expect."""
    if warp.form == STILL:
        return Path(warp.reference, distance, np.zeros((2, 3), np.int64))
    centre, reach = box
    change = warp.terms.astype(np.int64) << AFFINE_BITS - FRACTION_BITS[warp.form]
    change[:, 1:] = 2 * change[:, 1:] // reach
    change[:, 0] -= change[:, 1:] @ centre
    return Path(warp.reference, distance, guide.carried(distance) + change)
