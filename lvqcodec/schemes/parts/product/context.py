"""What a vector's shell is expected to be, from the shells around it and from earlier bands."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Integers
from lvqcodec.entropy.integers import ONE
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.subbands.blocks import Sites, grid_shape
from lvqcodec.transform.packets import BandPath, centre

PASSES: tuple[Sites, ...] = tuple(np.s_[y::2, x::2] for y, x in [(0, 0), (1, 1), (0, 1), (1, 0)])
"""A grid is coded in four interleaved passes, so that each is one batch."""

_NEIGHBOURS = np.array(
    [
        [0, 1, 1, 1, 0],
        [1, 3, 6, 3, 1],
        [1, 6, 0, 6, 1],
        [1, 3, 6, 3, 1],
        [0, 1, 1, 1, 0],
    ]
)
_REACH = 2
_HINT_WEIGHT = 16  # the trust in other bands, against that in the neighbours above
_RELATIVES = 3  # more bands give a steadier hint, but one from further off in frequency
_FLOOR = 8  # so much of a hint, as a fraction 1 / _FLOOR, is the same everywhere
_MOST_ACTIVITY = 1 << 14


class Neighbourhood:
    """The shells of a band's grid, as far as they have been coded."""

    def __init__(self, hints: Integers) -> None:
        self._hints = hints
        self._padded = np.zeros((2, *np.add(hints.shape, 2 * _REACH)), np.int32)
        self.shells, self._known = self._padded[:, _REACH:-_REACH, _REACH:-_REACH]
        self._phases: set[tuple[int, int]] = set()

    def expected(self, sites: Sites) -> Integers:
        hints = self._hints[sites]
        sums = np.zeros((2, *hints.shape), np.int32)
        for (down, across), weight in np.ndenumerate(_NEIGHBOURS):
            y, x = sites[0].start + down, sites[1].start + across
            if weight and (y % 2, x % 2) in self._phases:
                sums += int(weight) * self._padded[:, y::2, x::2][:, : len(hints), : hints.shape[1]]
        return (ONE * sums[0] + _HINT_WEIGHT * hints) // (sums[1] + _HINT_WEIGHT)

    def record(self, sites: Sites, shells: Integers) -> None:
        self.shells[sites], self._known[sites] = shells, 1
        self._phases.add((sites[0].start, sites[1].start))


@dataclass(frozen=True)
class _Coded:
    frequency: tuple[int, int]
    sums: NDArray[np.int64]
    """The sum of the magnitudes above and left of each place."""


class InterbandActivity:
    """Where the bands coded so far were busy."""

    def __init__(self, step: int) -> None:
        self._step = step
        self._bands: list[_Coded] = []

    def record(self, plane: Shape, path: BandPath, decoded: Plane) -> None:
        sums = np.zeros(np.add(decoded.shape, 1), np.int64)
        sums[1:, 1:] = np.minimum(4 * np.abs(decoded, dtype=np.int64) // self._step, _MOST_ACTIVITY)
        self._bands.append(_Coded(_frequency(plane, path), sums.cumsum(axis=0).cumsum(axis=1)))

    def hints(
        self, plane: Shape, path: BandPath, shape: Shape, block: Shape, usual: int
    ) -> Integers:
        """Spread a band's usual shell over its grid, as the bands nearest in frequency suggest.

        In a wavelet tree those are its siblings, its parent and the same band of earlier planes.
        """
        down, across = _frequency(plane, path)
        relatives = sorted(
            self._bands,
            key=lambda band: (band.frequency[0] - down) ** 2 + (band.frequency[1] - across) ** 2,
        )
        activity = np.ones(grid_shape(shape, block), np.int64)
        for band in relatives[:_RELATIVES]:
            for margin in 0, 1:
                activity += _local_means(band.sums, shape, block, margin)
        mean = int(activity.sum()) // activity.size
        return usual * ((_FLOOR - 1) * activity + mean) // (_FLOOR * mean)


def _frequency(plane: Shape, path: BandPath) -> tuple[int, int]:
    down, across = centre(path)
    return down * plane[0], across * plane[1]


def _local_means(sums: NDArray[np.int64], shape: Shape, block: Shape, margin: int) -> Integers:
    """Average another band over the footprint of each block, widened by a margin."""
    lengths = []
    for axis in 0, 1:
        size = sums.shape[axis] - 1
        edges = np.arange(0, shape[axis] + block[axis], block[axis]) * size
        first = np.maximum(edges[:-1] // shape[axis] - margin, 0)
        last = np.minimum(-(-edges[1:] // shape[axis]) + margin, size)
        sums = sums.take(last, axis) - sums.take(first, axis)
        lengths.append(last - first)
    return 256 * sums // np.outer(*lengths)
