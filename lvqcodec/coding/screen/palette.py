"""The colours that a lossy picture may use, by entropy-constrained vector quantisation.

This is the pairwise nearest neighbour method: two clusters merge while the distortion that this
adds is worth less than the bits that tell them apart.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.screen import _analysis

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_CELL = 0.4  # in roots of λ, of the grid that makes the first clusters; finer is slower
_NEW_COLOUR_BITS = 20  # a higher guess gives fewer rare colours
_UNPREDICTED = 0.55  # the share of the entropy between two colours that contexts leave
_MOST_ROUNDS = 24  # of merging; later ones find little
_TO_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[3], [2], [6]])


@dataclass(frozen=True)
class Clusters:
    centres: Floats
    """Three coordinates each."""
    weights: Floats
    """The number of pixels."""
    uses: Floats
    """How often the colour will have to be coded, and not copied."""
    pinned: NDArray[np.bool_]
    """Whether it must stay exact."""

    def merged(self, labels: Indices) -> "Clusters":
        """Join the clusters of each label. At most one of them may be pinned."""
        labels = np.unique(labels, return_inverse=True)[1]
        weights, uses = (np.bincount(labels, x).astype(float) for x in (self.weights, self.uses))
        sums = [np.bincount(labels, self.weights * axis) for axis in self.centres.T]
        centres, pinned = np.stack(sums, 1) / weights[:, None], np.zeros(len(weights), bool)
        centres[labels[self.pinned]], pinned[labels[self.pinned]] = self.centres[self.pinned], True
        return Clusters(centres, weights, uses, pinned)


def quantise(colours: Clusters, rd_lambda: float) -> Floats:
    """Return a colour of the palette for each colour."""
    cells = (colours.centres / max(_CELL * rd_lambda**0.5, 1)).astype(np.int64)
    labels = cells @ [1 << 32, 1 << 16, 1]
    palette = colours.merged(np.where(colours.pinned, -1 - np.arange(len(labels)), labels))
    for _ in range(_MOST_ROUNDS):
        before = len(palette.weights)
        palette = palette.merged(_partners(palette, rd_lambda))
        if len(palette.weights) == before:
            break
    palette = colours.merged(_nearest(palette.centres, colours.centres))  # Lloyd's step
    return palette.centres[_nearest(palette.centres, colours.centres)].round()


def _partners(clusters: Clusters, rd_lambda: float) -> Indices:
    """Label the pairs that gain more by merging than either would with another."""
    a, b = np.arange(len(clusters.weights)), _nearest(clusters.centres, None)
    with np.errstate(divide="ignore", invalid="ignore"):
        mobility = np.where(clusters.pinned, 0, 1 / clusters.weights)
        distances = np.square(clusters.centres - clusters.centres[b]).sum(1)
        distortion = distances / (mobility + mobility[b])
    uses, both = clusters.uses, clusters.uses + clusters.uses[b]
    bits = uses * np.log2(both / uses) + uses[b] * np.log2(both / uses[b])
    slopes = distortion / (_NEW_COLOUR_BITS + _UNPREDICTED * bits)
    ranks = np.argsort(np.argsort(slopes, kind="stable"), kind="stable")
    best = ranks.copy()
    np.minimum.at(best, b, ranks)
    return np.where((slopes < rd_lambda) & (ranks == best) & (ranks == best[b]), b, a)


def _nearest(centres: Floats, points: Floats | None) -> Indices:
    """With no points, find each centre's nearest other."""
    turned = _turned(centres)
    order = np.argsort(turned[:, 0], kind="stable")
    turned = turned[order]
    queries = turned if points is None else _turned(points)
    found = np.empty(len(queries), np.int64)
    starts = turned[:, 0].searchsorted(queries[:, 0]).astype(np.int64)
    _analysis.nearest(queries, starts, turned, points is None, found)
    return order[found][np.argsort(order)] if points is None else order[found]


def _turned(colours: Floats) -> Floats:
    """Put brightness first, since colours differ most in that."""
    return (colours[:, None] * _TO_OPPONENT).sum(2)
