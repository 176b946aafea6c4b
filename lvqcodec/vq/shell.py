"""The points of Z^n with one l1 norm, and their numbering by leaders."""

from functools import cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.errors import LimitError, UsageError
from lvqcodec.lattice.leaders import Leaders, lp_weights
from lvqcodec.vq.arguments import indices_below, real_vectors, whole

_MOST_SIDE = 1 << 12  # of the dimension, and of the norm
_MOST_ENTRIES = 1 << 24  # of a table of leaders: a few seconds, and a few hundred megabytes


class Shell:
    """The points of Z^dimension whose magnitudes sum to `norm`: Fischer's pyramid.

    A point's leader is its magnitudes in rising order. Leaders are numbered as by Fonteles and
    Antonini, and points leader by leader. One point has an `int` for its index. Several have an
    array, of Python's integers if they may pass 63 bits.
    """

    def __init__(self, dimension: int, norm: int) -> None:
        self.dimension = whole("dimension", dimension, 1, _MOST_SIDE)
        self.norm = whole("norm", norm, 0, _MOST_SIDE)

    def __repr__(self) -> str:
        return f"Shell(dimension={self.dimension}, norm={self.norm})"

    @cached_property
    def size(self) -> int:
        """The number of points.

        One with k non-zero coordinates picks their places, k positive parts of the norm, and signs.
        """
        counts = range(1, min(self.dimension, self.norm) + 1)
        return sum(comb(self.dimension, k) * comb(self.norm - 1, k - 1) << k for k in counts) or 1

    @property
    def leader_count(self) -> int:
        """The number of leaders: the partitions of the norm into at most `dimension` parts."""
        return int(self._leaders.leader_counts[self.norm])

    def index(self, point: ArrayLike) -> Any:
        """Number each point of an array (..., dimension), from 0 to size - 1."""
        points = self._checked(point)
        indices = self._leaders.index(points.reshape(-1, self.dimension))
        return _shaped(indices, points.shape[:-1], self.size)

    def point(self, index: ArrayLike) -> NDArray[np.int64]:
        """The inverse of `index`."""
        indices = indices_below(self.size, index)
        points = self._leaders.point(np.full(indices.size, self.norm), indices.ravel())
        return points.astype(np.int64).reshape(*indices.shape, self.dimension)

    def leader_index(self, point: ArrayLike) -> Any:
        """Number each point's leader, from 0 to leader_count - 1."""
        points = self._checked(point)
        indices = self._leaders.leader_index(points.reshape(-1, self.dimension))
        return _shaped(indices, points.shape[:-1], self.leader_count)

    def leader(self, index: ArrayLike) -> NDArray[np.int64]:
        """Return the leader of each number."""
        indices = indices_below(self.leader_count, index)
        leaders = self._leaders.leader_at(np.full(indices.size, self.norm), indices.ravel())
        return leaders.astype(np.int64).reshape(*indices.shape, self.dimension)

    @cached_property
    def _leaders(self) -> Leaders:
        if self.norm * self.dimension * max(self.norm, self.dimension) > _MOST_ENTRIES:
            raise LimitError(
                f"{self} is too large to number: norm × dimension × the larger of the two "
                f"may be at most {_MOST_ENTRIES}"
            )
        return Leaders(lp_weights(1, 1, max(self.norm, 1)), self.dimension, self.norm)

    def _checked(self, point: ArrayLike) -> NDArray[np.int64]:
        points = real_vectors("a point", point, self.dimension)
        if (points != np.rint(points)).any():
            raise UsageError("a point must have whole coordinates")
        norms = np.abs(points).sum(axis=-1)
        if (wrong := norms[norms != self.norm]).size:
            raise UsageError(f"a point of {self} must have that norm, not {wrong[0]:g}")
        return points.astype(np.int64)


def _shaped(indices: NDArray[Any], shape: tuple[int, ...], size: int) -> Any:
    if not shape:
        return int(indices[0])
    return indices.astype(np.int64 if size <= 1 << 63 else object).reshape(shape)
