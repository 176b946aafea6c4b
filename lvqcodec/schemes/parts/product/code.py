"""What a scheme must say about its lattice, its norm and its shells."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, lru_cache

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
        self.classes: Integers = np.arange(self.escape + 1)
        """The symbol that the contexts predict, for each shell. `class_width` shells share one."""
        self.class_width = 1
        self.place_bits = np.zeros(self.escape + 1, np.float32)
        """What it takes to tell each shell from the others of its class."""

    @property
    def family(self) -> tuple[int, ...]:
        """Codes of one family have shells that are alike, and share their statistics."""
        return self.lattice.dimension, self.escape, self.magnitude_weights[1]

    def class_model(self, contexts: bool) -> IntegerModel:
        """Start the statistics of the classes."""
        return IntegerModel(*self._law(contexts))

    def shell_bits(self, class_bits: Floats) -> Floats:
        """Turn each row of code lengths by class into one by shell."""
        return np.ascontiguousarray(class_bits[:, self.classes] + self.place_bits)

    @cached_property
    def starting_bits(self) -> tuple[Floats, NDArray[np.intp]]:
        """The `shell_bits` of a new model under contexts, and its row for each expected shell."""
        model = _starting_model(*self._law(contexts=True))
        expected = np.arange(ONE * self.escape + 1) // self.class_width
        return self.shell_bits(model.prices()), model.rows(expected)

    def unconditional_bits(self, mean_class: float) -> Floats:
        """Give the one row of `shell_bits` that a band starts from without contexts."""
        model = _starting_model(*self._law(contexts=False))
        return self.shell_bits(model.prices()[model.rows(np.array([int(ONE * mean_class)]))])

    def code_shells(self, coder: Coder, classes: Integers, shells: Integers | None) -> Integers:
        """Code the shells of a band, whose classes are known."""
        return classes

    def _law(self, contexts: bool) -> tuple[int, int]:
        """The more terms a norm has, the less it varies about what its context predicts."""
        sharpness = (self.lattice.dimension.bit_length() + 1) // 2 if contexts else 1
        return int(self.classes[-1]), sharpness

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


@lru_cache(maxsize=32)
def _starting_model(most: int, sharpness: int) -> IntegerModel:
    """For its code lengths only: it must not learn."""
    return IntegerModel(most, sharpness)
