"""What a scheme must say about its lattice, its norm and its shells."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.coder import Indices, Integers
from lvqcodec.entropy.integers import ONE
from lvqcodec.errors import StreamError
from lvqcodec.lattice.lattices import Lattice

Floats = NDArray[np.float32]


class ShellCode(ABC):
    """Shell s holds the points of norm s × stride. The last, `escape`, holds all the rest."""

    position_bits: Floats
    """The bits of a position on each shell before `escape`, with a column for each type."""

    def __init__(self, lattice: Lattice, weights: Sequence[int], limit: int, stride: int) -> None:
        self.lattice, self.stride = lattice, stride
        self.escape = limit // stride + 1
        self.magnitude_weights = tuple(weights)
        self.weights = np.array([*weights, self.escape * stride], np.int32)
        """What each magnitude adds to the norm, and an entry that makes all larger ones escape."""
        self.with_part = np.zeros((0, 0), np.int32)
        """As `Shells.with_part`, for a code that has types."""

    @property
    def family(self) -> tuple[int, ...]:
        """Codes of one family have shells that are alike, and share their statistics."""
        return self.lattice.dimension, self.escape, self.magnitude_weights[1]

    def norm_model(self) -> IntegerModel:
        """Start the statistics of the shells."""
        return _norm_model(self.escape, self.lattice.dimension)

    @property
    def starting_bits(self) -> tuple[Floats, NDArray[np.intp]]:
        """The code lengths of a new `norm_model`, and its row for each expectation."""
        return _starting_bits(self.escape, self.lattice.dimension)

    @abstractmethod
    def code_positions(self, coder: Coder, shells: Integers, points: Integers | None) -> Integers:
        """Code points whose shells are known, and lie between 0 and `escape`."""


def inhabited(sizes: Indices) -> Indices:
    """Refuse a stream that names a set of points with no member."""
    if not sizes.all():
        raise StreamError("the stream is damaged: it names a shell that has no points")
    return sizes


def size_bits(sizes: NDArray[np.number]) -> Floats:
    """Give the bits of one of so many points. No point ever asks for those of an empty set."""
    return np.log2(np.maximum(sizes, 1)).astype(np.float32, order="C")


def _norm_model(escape: int, dimension: int) -> IntegerModel:
    """The more terms a norm has, the less it varies."""
    return IntegerModel(escape, sharpness=(dimension.bit_length() + 1) // 2)


@lru_cache(maxsize=32)
def _starting_bits(escape: int, dimension: int) -> tuple[Floats, NDArray[np.intp]]:
    model = _norm_model(escape, dimension)
    return model.prices(), model.rows(np.arange(ONE * escape + 1))
