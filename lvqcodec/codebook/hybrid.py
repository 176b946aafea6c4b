"""Senoo and Girod's hybrid codebook: only a lattice's popular cells have codewords."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import Indices, Points, Vectors
from lvqcodec.codebook.unit_lattices import KeyIndex, UnitLattice, keys_of

_STEPS = [2 ** (quarters / 4) for quarters in range(-1, 8)]


class PopularCells:
    def __init__(self, lattice: UnitLattice, points: NDArray[np.integer]) -> None:
        self.lattice, self.points = lattice, points
        self._index = KeyIndex(keys_of(points))

    def __len__(self) -> int:
        return len(self.points)

    def find(self, points: Points) -> Indices:
        return self._index.find(keys_of(points))

    def locate(self, vectors: Vectors) -> Indices:
        return self.find(self.lattice.nearest(vectors))


def tally(points: Points) -> tuple[Points, Indices]:
    """List the distinct points and how often each occurs."""
    _, first, counts = np.unique(keys_of(points), return_index=True, return_counts=True)
    return points[first], counts


def best_step(lattice: UnitLattice, vectors: Vectors, rd_lambda: float) -> float:
    """Find the step at which nearest points and their centroids have the least d + λ × entropy."""

    def cost(step: float) -> float:
        keys = keys_of(lattice.nearest(vectors / np.float32(step)))
        _, cells, counts = np.unique(keys, return_inverse=True, return_counts=True)
        explained = sum(np.bincount(cells, column) ** 2 for column in vectors.T) / counts
        # A centroid of n vectors fits others worse than its own, by twice its error's variance.
        overfit = 2 * len(counts) * lattice.dimension * step**2 / 12
        return rd_lambda * counts @ np.log2(len(vectors) / counts) - explained.sum() + overfit

    return min(_STEPS, key=cost)


def most_popular(counts: Indices, most: int, least_count: int) -> Indices:
    """Rank the cells that were seen often enough to be measured; the first one in any case."""
    ranking = np.argsort(-counts, kind="stable")[:most]
    return ranking[: max(1, int((counts >= least_count).sum()))]


def popular_cells(
    lattice: UnitLattice, vectors: Vectors, most: int, least_count: int
) -> PopularCells:
    points, counts = tally(lattice.nearest(vectors))
    return PopularCells(lattice, points[most_popular(counts, most, least_count)])
