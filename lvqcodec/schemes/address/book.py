"""An ordered codebook of 4×4 blocks, with the statistics of its addresses."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.codebook.numbers import WORD_UNIT, Vectors, energies
from lvqcodec.model.file import Model

BLOCK = 4, 4
GROUP = 2, 2
WORDS = 256
SHAPES = 64

GAP_EDGES = np.array([1, 2, 3, 5, 8, 13, 24, 48])
CORNER_EDGES = np.array([1, 4, 12, 32])
"""They class the distances from a predicted address to the other neighbour's and the corner's."""

CORNER_CLASSES = 2 * len(CORNER_EDGES) + 1
CONTEXT_COUNT = (len(GAP_EDGES) + 1) * CORNER_CLASSES

SAMPLES, DIFFERENCES = "samples", "differences"
"""A model's two codebooks: for brightness, and for colour planes and residuals."""

Addresses = NDArray[np.int32]
"""One for each block of a plane, as (rows, columns)."""

Lengths = NDArray[np.uint8]


@dataclass(frozen=True, eq=False)
class AddressBook:
    words: NDArray[np.int16]
    """In 1 / WORD_UNIT of an 8-bit level."""
    shapes: NDArray[np.int16]
    """What the addresses of a group may differ from their mean by."""
    error_lengths: Lengths
    """For an address less its prediction, modulo WORDS; a row for each context."""
    mean_lengths: Lengths
    """The same for the mean of a group."""
    shape_lengths: Lengths
    correction_lengths: Lengths
    """For an address less what its group gives it, modulo WORDS."""

    @classmethod
    def read(cls, model: Model, name: str) -> "AddressBook":
        return cls(
            model.array(f"{name}/words", np.int16, WORDS, BLOCK[0] * BLOCK[1]),
            model.array(f"{name}/shapes", np.int16, SHAPES, GROUP[0] * GROUP[1]),
            model.array(f"{name}/error_lengths", np.uint8, CONTEXT_COUNT, WORDS),
            model.array(f"{name}/mean_lengths", np.uint8, CONTEXT_COUNT, WORDS),
            model.array(f"{name}/shape_lengths", np.uint8, SHAPES),
            model.array(f"{name}/correction_lengths", np.uint8, WORDS),
        )

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        return {f"{name}/{field.name}": getattr(self, field.name) for field in fields(self)}

    @cached_property
    def levels(self) -> Vectors:
        return self.words / np.float32(WORD_UNIT)

    @cached_property
    def first(self) -> int:
        """The address of the faintest word, which predicts a plane's first."""
        return int(np.square(self.words, dtype=np.int64).sum(axis=1).argmin())

    def distortions(self, blocks: Vectors) -> Vectors:
        """Tabulate each block's squared distance to each word, less the block's own energy."""
        return blocks @ (-2 * self.levels.T) + energies(self.levels)
