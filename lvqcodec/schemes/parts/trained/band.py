"""A subband, and the activity around each of its vectors that picks the vector's tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.escapes import UNKNOWN
from lvqcodec.codebook.numbers import Indices, Vectors
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.subbands.blocks import Sites, block_shape, grid_shape, to_vectors

LOW = "low"
ORIENTATIONS = "across", "down", "both"

Magnitudes = NDArray[np.int64]

_DIAGONAL = (-1, -1, 1), (-1, 1, 1), (1, -1, 1), (1, 1, 1)
_AXIAL = (-1, 0, 2), (1, 0, 2), (0, -1, 2), (0, 1, 2)
_PASSES = {(0, 0): (), (1, 1): _DIAGONAL, (0, 1): _AXIAL, (1, 0): _AXIAL + _DIAGONAL}
"""For each phase of the grid, the neighbours known by then: offset down and across, and weight."""
_RELATIVES_WEIGHT = 5  # the trust in other bands, against that in the neighbours above
_MOST_MAGNITUDE = 1 << 28


@dataclass(frozen=True)
class Subband:
    level: int
    """1 for the finest details; 0 for a plane that is not split."""
    orientation: str
    """LOW, or the way in which the band is high."""
    shape: Shape
    source: Plane | None
    parent: Plane | None = None
    siblings: Sequence[Plane] = ()
    """The decoded bands of this level that come earlier in this plane."""
    luma: Plane | None = None
    """The same band of the first plane, if this is a later one."""

    def block(self, dimension: int) -> Shape:
        """Vectors lie along the edges that the band responds to."""
        return block_shape(dimension, tall=self.orientation != "down")

    def vectors(self, dimension: int, step: int) -> Vectors:
        """Cut the source, in steps, into (rows, columns, dimension)."""
        assert self.source is not None
        return to_vectors(self.source.astype(np.float32) / step, self.block(dimension))

    @cached_property
    def energy(self) -> float:
        assert self.source is not None
        return energy(self.source)

    @cached_property
    def related(self) -> Plane | None:
        """Guess each coefficient's magnitude from the same place in other bands."""
        shifted = [(self.parent, 1), (self.luma, 2), *((sibling, 0) for sibling in self.siblings)]
        guesses = [
            _resized(_magnitudes(plane) >> shift, self.shape)
            for plane, shift in shifted
            if plane is not None and plane.size
        ]
        return reduce(np.add, guesses) // len(guesses) if guesses else None


def energy(plane: Plane) -> float:
    values = plane.astype(np.float64).ravel()
    return float(values @ values)


class ActivityContext:
    """Walks a band's vectors in four interleaved passes, keeping the magnitudes decoded so far."""

    def __init__(self, band: Subband, dimension: int, step: int) -> None:
        self._dimension, self._step = dimension, step
        self.grid = grid_shape(band.shape, band.block(dimension))
        self._known = np.zeros((self.grid[0] + 2, self.grid[1] + 2), np.int64)  # with a border
        related = band.related
        self._related = None if related is None else _block_sums(related, band.block(dimension))

    def passes(self) -> Iterator[tuple[Sites, Indices]]:
        """Yield the places of each pass, and their activity: a mean magnitude in 1 / ONE steps."""
        for (y, x), neighbours in _PASSES.items():
            sites = slice(y, self.grid[0], 2), slice(x, self.grid[1], 2)
            terms = [w * self._known[1 + dy :, 1 + dx :][sites] for dy, dx, w in neighbours]
            weight = sum(w for _, _, w in neighbours)
            if self._related is not None:
                terms.append(_RELATIVES_WEIGHT * self._related[sites])
                weight += _RELATIVES_WEIGHT
            if terms:
                activity = ONE * reduce(np.add, terms) // (weight * self._dimension * self._step)
                yield sites, activity.ravel()
            else:
                yield sites, np.full(self._known[1:, 1:][sites].size, UNKNOWN)

    def record(self, sites: Sites, decoded: NDArray[np.int32]) -> None:
        """Take note of a pass's vectors, as (rows, columns, dimension)."""
        self._known[1:, 1:][sites] = _sums(decoded)


def _magnitudes(plane: Plane) -> Plane:
    return np.abs(np.maximum(np.minimum(plane, _MOST_MAGNITUDE), -_MOST_MAGNITUDE))


def _block_sums(magnitudes: Plane, block: Shape) -> Magnitudes:
    """Sum each vector's magnitudes, and blur the sums down and across with (1, 2, 1) / 4."""
    sums = _sums(to_vectors(magnitudes, block))
    for _ in range(2):
        extended = np.concatenate([sums[:1], sums, sums[-1:]])
        sums = (extended[:-2] + 2 * sums + extended[2:]).T
    return sums >> 4


def _resized(values: Plane, shape: Shape) -> Plane:
    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
        if old != new:
            values = values.take(np.arange(new) * old // new, axis)
    return values


def _sums(vectors: NDArray[np.int32]) -> Magnitudes:
    """Sum the magnitudes of each vector; several times as fast as sum() along a short axis."""
    return np.einsum("ijk->ij", np.abs(vectors, dtype=np.int64))
