"""A mode's trellis lattice. core/trellis.h explains it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Tables
from lvqcodec.schemes.lvq._core import LEAST_MEMORY, MOST_MEMORY


@dataclass(frozen=True)
class Trellis:
    """Arrays by class. The last four are as in a `LatticeCodebook`."""

    generators: NDArray[np.int16]
    """One for each coordinate of the period, and then zeros."""
    odds: NDArray[np.uint8]
    """The chance that the next bit is 1, by state: a row for each bit of each class's period."""
    tables: Tables
    """Of half a magnitude: for each class a row for even ones and a row for odd ones."""
    shifts: NDArray[np.uint8]
    spacings: NDArray[np.int16]
    levels: NDArray[np.int16]
    costs: NDArray[np.int16]

    @property
    def memory(self) -> int:
        """The bits of a state."""
        return int(self.odds.shape[1]).bit_length() - 1

    @cached_property
    def periods(self) -> NDArray[np.uint8]:
        return (self.generators != 0).sum(axis=1, dtype=np.uint8)

    @cached_property
    def first_odds(self) -> NDArray[np.uint8]:
        """Each class's first row of `odds`, and then the number of rows."""
        return np.cumsum([0, *(np.maximum(self.periods, 1) - 1)]).astype(np.uint8)

    @cached_property
    def is_sound(self) -> bool:
        used = self.generators[np.arange(self.generators.shape[1]) < self.periods[:, None]]
        return bool(
            LEAST_MEMORY <= self.memory <= MOST_MEMORY
            and self.odds.shape == (self.first_odds[-1], 1 << self.memory)
            and self.odds.all()
            and (self.periods != 1).all()
            and ((used >> self.memory == 1) & (used & 1 == 1)).all()
        )
