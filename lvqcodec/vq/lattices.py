"""The lattices at Conway and Sloane's scale, on the search that the codec uses."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.errors import UsageError
from lvqcodec.lattice import hexagonal, lattices, search
from lvqcodec.vq.arguments import Reals, real_vectors

_MOST_DIMENSION = 1 << 16
_LARGEST = 2.0**48  # beyond it, doubles cannot tell a point from its neighbours well
_PERIOD = 4  # at its integer scale, each lattice holds every point of 4 Z^n


@dataclass(frozen=True)
class Lattice:
    """A lattice, as `lattice` gives it."""

    name: str
    dimension: int
    volume: float
    """Of a Voronoi cell."""
    _search: Callable[[Reals], NDArray[np.int32]] = field(repr=False, compare=False)
    """Finds nearest points in the codec's coordinates, in which all points are integers."""
    _axes: Reals | None = field(default=None, repr=False, compare=False)
    """The codec's axes in the standard coordinates, if they differ. They are orthogonal."""

    def nearest(self, x: ArrayLike) -> Reals:
        """Return the nearest point to each vector: (..., dimension) in and out."""
        vectors = real_vectors("x", x, self.dimension)
        if np.abs(vectors).max(initial=0) > _LARGEST:
            raise UsageError("x must lie within ±2^48")
        rows = vectors.reshape(-1, self.dimension)
        if self._axes is not None:
            rows = rows @ self._axes.T / np.square(self._axes).sum(axis=1)
        corners = _PERIOD * np.rint(rows / _PERIOD)  # the search is in single precision
        points = corners + self._search(rows - corners)
        return (points if self._axes is None else points @ self._axes).reshape(vectors.shape)


def lattice(name: str) -> Lattice:
    """Return "Z1", "Z2", ..., "A2", "D2", "D3", ..., "E8" or "BW16"."""
    if name == "A2":
        return Lattice(name, 2, 3**0.5 / 2, hexagonal.nearest_hexagon, np.diag([1, 3**0.5]) / 2)
    if name == "E8":  # turning each pair of axes takes the Hamming code's form to D8 ∪ (D8 + ½)
        axes = np.kron(np.eye(4), [[0.5, 0.5], [0.5, -0.5]]).astype(np.float64)
        return Lattice(name, 8, 1.0, partial(search.nearest, lattices.E8), axes)
    if name == "BW16":
        axes = np.eye(16) / 2**0.5
        return Lattice(name, 16, 16.0, partial(search.nearest, lattices.BARNES_WALL), axes)
    found = re.fullmatch(r"([ZD])([1-9][0-9]{0,4})", name) if isinstance(name, str) else None
    if not found or name == "D1" or int(found[2]) > _MOST_DIMENSION:
        raise UsageError(f"there is no lattice {name!r}: use Zn or Dn (as in D4), A2, E8 or BW16")
    family, volume = (lattices.cubic, 1.0) if found[1] == "Z" else (lattices.checkerboard, 2.0)
    return Lattice(name, int(found[2]), volume, partial(search.nearest, family(int(found[2]))))
