"""The encoder's search: segment, cut down to polygons, and choose how to send each one's motion."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.base import ReferenceSet, SearchTarget
from lvqcodec.video.motion.matching import match, pyramid_of
from lvqcodec.video.motion.regions.field import (
    FORMS,
    FRACTION_BITS,
    SENT,
    STILL,
    Affine,
    Box,
    Grid,
    Outline,
    Path,
    Region,
    RegionField,
    Warp,
    inherited,
    path_of,
)
from lvqcodec.video.motion.regions.fitting import ONE, Canvas, Floats
from lvqcodec.video.motion.regions.painting import owners, paint
from lvqcodec.video.motion.regions.segmentation import segment
from lvqcodec.video.motion.regions.syntax import BACKGROUND, CLASSES, POLYGON, SECOND, Prices

_LARGEST_TERM = (1 << CLASSES - 1) - 1
_MANY_CELLS = 128  # from here on, the runner-up among the forms is tried too
_ALL_FORMS = np.arange(FORMS)
_UNITS = np.array([1, 2, 2]) * 0.5 ** FRACTION_BITS[:, None, None]
_SHIFTS = np.array([0, 3])  # their places among the six terms


def search(grid: Grid, refs: ReferenceSet, target: SearchTarget, prices: Prices) -> RegionField:
    preset = target.preset
    lumas = [reference.planes[0] for reference in refs.references[: preset.region_references]]
    canvas, distances = Canvas(grid, target.luma, lumas, target.step), refs.distances.tolist()
    found = segment(canvas, match(pyramid_of(target.luma), pyramid_of(lumas[0])), preset)
    layers = paint(grid, found, prices)
    labels = owners(layers).ravel()
    nearest = Path(0, distances[0], found.affines[[layer.motion for layer in layers]])
    fits = [
        canvas.fit(number, labels, [nearest.carried(distances[number])], preset.region_fit_rounds)
        for number in range(len(lumas))
    ]
    regions: list[Region] = []
    for number, layer in enumerate(layers):
        ideals = [(fit.affines[number], fit.curvatures[number]) for fit in fits]
        cells = np.flatnonzero(labels == number)
        choice = _Choice(canvas, prices, distances, layer.outline, cells, ideals)
        guide = regions[0].paths[0] if regions else inherited(refs)
        regions.append(choice.region(POLYGON if regions else BACKGROUND, guide))
    return RegionField(grid, regions, distances)


@dataclass(frozen=True)
class _Trial:
    warps: list[Warp]
    paths: list[Path]
    errors: Floats
    bits: float
    cost: float


@dataclass(frozen=True)
class _Choice:
    """Finds the warps of one region that take the fewest bits, with the errors that they leave."""

    canvas: Canvas
    prices: Prices
    distances: Sequence[int]
    outline: Outline
    cells: NDArray[np.intp]
    ideals: Sequence[tuple[Affine, Floats]]
    """For each reference, the best affine and the curvature of the cost around it."""

    @cached_property
    def _box(self) -> Box:
        return self.canvas.grid.box(self.outline)

    @cached_property
    def _bases(self) -> tuple[Floats, Floats]:
        """The matrices that take an affine, and a curvature, to the box's coordinates."""
        (y, x), (down, across) = self._box
        to_box = np.array([[1, 0, 0], [y, down, 0], [x, 0, across]], float)
        return to_box / ONE, np.kron(np.eye(2), np.linalg.inv(to_box))

    def region(self, role: int, guide: Path) -> Region:
        best = min(self._trials(role, guide, None), key=lambda trial: trial.cost)
        best = min([best, *self._trials(SECOND, best.paths[0], best)], key=lambda trial: trial.cost)
        return Region(self.outline, best.warps, best.paths)

    def _trials(self, role: int, guide: Path, first: _Trial | None) -> Iterator[_Trial]:
        for reference, distance in enumerate(self.distances[: len(self.ideals)]):
            if first and reference == first.warps[0].reference:
                continue
            for warp, bits in self._roundings(role, reference, guide):
                path = path_of(warp, self._box, guide, distance)
                errors = self.canvas.errors(reference, path.affine, self.cells)
                warps, paths = [warp], [path]
                if first:
                    warps, paths = first.warps + warps, first.paths + paths
                    errors, bits = (first.errors + errors) / 2, first.bits + bits
                yield _Trial(warps, paths, errors, bits, bits + self.canvas.costs(errors).sum())

    def _roundings(self, role: int, reference: int, guide: Path) -> Iterator[tuple[Warp, float]]:
        """Round the ideal in every form, and yield the most promising forms with their bits."""
        ideal, curvature = self.ideals[reference]
        to_box, from_box = self._bases
        curvature = from_box @ curvature @ from_box.T / (4 if role == SECOND else 1)
        wanted = (ideal - guide.carried(self.distances[reference])) @ to_box
        terms = np.rint(wanted / _UNITS) * SENT[:, None]
        # The shift makes up, as far as it can, for what the rounded slopes leave.
        misses = ((terms * _UNITS - wanted) * [0, 1, 1]).reshape(-1, 6)
        amends = np.linalg.solve(curvature[_SHIFTS][:, _SHIFTS], curvature[_SHIFTS] @ misses.T).T
        terms[..., 0] = np.rint((wanted[:, 0] - amends) / _UNITS[..., 0]) * SENT[:, :1]
        rounded = np.minimum(np.maximum(terms, -_LARGEST_TERM), _LARGEST_TERM).astype(np.int32)
        misses = (rounded * _UNITS - wanted).reshape(-1, 6)
        misses[STILL] = (ideal @ to_box).ravel()
        bits = self.prices.warps(role, reference, _ALL_FORMS, rounded)
        best = np.argsort(((misses @ curvature) * misses).sum(axis=1) + bits)
        for form in best[: 1 if len(self.cells) < _MANY_CELLS else 2].tolist():
            yield Warp(reference, form, rounded[form]), float(bits[form])
