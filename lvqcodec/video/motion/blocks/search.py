"""The encoder's search for block motion: a wide coarse match, then passes under the overlap."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import (
    MOST_REFERENCES,
    Pool,
    Reference,
    ReferenceSet,
    SearchTarget,
    Stored,
)
from lvqcodec.video.motion.blocks._search import Search
from lvqcodec.video.motion.blocks.compensation import RAMPS, quarter_phases
from lvqcodec.video.motion.blocks.field import (
    ABSENT,
    CELL,
    LONGEST,
    SIZES,
    BlockField,
    Ints,
    TemporalCandidates,
)
from lvqcodec.video.motion.matching import Pyramid, match, pyramid_of
from lvqcodec.video.motion.padding import padded

_DROPPED_BITS = 2  # so that a Hadamard transform fits 16 bits
_BORDER = 40
_MARGIN = len(RAMPS[1]) // 2
_RD_LAMBDA = 0.11  # λ in squared steps
_KNEE = 0.24  # in steps


@dataclass(frozen=True)
class _Plan:
    passes: str
    """"e" explores for new vectors, "p" polishes those found."""
    breadth: int
    smallest: int = 1


_PLANS = {
    1: _Plan("e", 0, smallest=2),
    2: _Plan("e", 0),
    3: _Plan("e", 1),
    4: _Plan("e", 1),
    5: _Plan("ep", 1),
    6: _Plan("ep", 2),
    7: _Plan("eep", 2),
    8: _Plan("eepp", 3),
    9: _Plan("eeeeppp", 3),
}


class Searcher:
    """Searches frame after frame, keeping what it has prepared from the latest references."""

    def __init__(self) -> None:
        self._phases = lru_cache(MOST_REFERENCES)(_phases)
        self._pyramid = lru_cache(MOST_REFERENCES)(_pyramid)

    def search(
        self,
        refs: ReferenceSet,
        target: SearchTarget,
        candidates: TemporalCandidates,
        prices: NDArray[np.float32],
    ) -> BlockField:
        grid = candidates.sizes.shape
        source = pyramid_of(target.luma)
        matches = [match(source, self._pyramid(reference)) for reference in refs.references[:2]]
        seeds = (4 * np.stack(matches)).clip(-LONGEST, LONGEST)
        field = BlockField(_seeded(refs, seeds), np.zeros((*grid, 9), np.int32), refs.distances)
        step = target.step / (1 << _DROPPED_BITS)
        search = Search(
            field.cells, field.leaves, candidates.temporal, field.distances, candidates.sizes,
            seeds, prices,
            _tiled(target.luma >> _DROPPED_BITS, grid), [*map(self._phases, refs.references)],
            target.luma.shape, RAMPS[1], _RD_LAMBDA * step**2 / 2,
            min(max(round(_KNEE * step), 2), 2000),
        )  # fmt: skip
        plan = _PLANS[target.effort]
        search.breadth, search.smallest = plan.breadth, plan.smallest
        search.begin()
        for kind in plan.passes:
            search.exploring = kind == "e"
            _sweep(search, grid, target.pool)
        return field


def _pyramid(reference: Reference) -> Pyramid:
    return pyramid_of(reference.planes[0])


def _phases(reference: Reference) -> Stored:
    return quarter_phases(padded(reference.planes[0] >> _DROPPED_BITS, _BORDER, CELL))


def _seeded(refs: ReferenceSet, seeds: Ints) -> Ints:
    """Make the field that stands in for the blocks that the first pass has not reached."""
    cells = np.zeros((*seeds.shape[1:3], 6), np.int32)
    cells[..., 1:3], cells[..., 3] = seeds[0], ABSENT
    if refs.layer:
        cells[..., 3], cells[..., 4:] = 1, seeds[1]
    return cells


def _tiled(luma: Stored, grid: Shape) -> Stored:
    """Cut a plane into tiles of a cell's size that start at the windows' margin."""
    rows, columns = (cells + 2 * _MARGIN // CELL for cells in grid)
    whole = np.zeros((rows * CELL, columns * CELL), np.int16)
    whole[_MARGIN : _MARGIN + luma.shape[0], _MARGIN : _MARGIN + luma.shape[1]] = luma
    tiles = whole.reshape(rows, CELL, columns, CELL).swapaxes(1, 2)
    return np.ascontiguousarray(tiles).reshape(rows, columns, -1)


def _sweep(search: Search, grid: Shape, pool: Pool | None) -> None:
    """Decide all roots along a wavefront, which gives the same result as row by row."""
    height, width = (-(-cells // SIZES[0]) for cells in grid)
    for front in range(width + 2 * (height - 1)):
        rows = [row for row in range(height) if 0 <= front - 2 * row < width]
        apply = pool.map if pool and len(rows) > 1 else map
        list(apply(search.decide_root, rows, [front - 2 * row for row in rows]))
