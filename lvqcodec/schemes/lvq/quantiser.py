"""The classified lattice quantiser: which lattice a vector gets, and what its points stand for."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._vectors import Vectors
from lvqcodec.schemes.lvq.classes import CLASSES, COST_BITS, LATTICES, LEVEL_BITS, MAGNITUDES

RD_LAMBDA = 0.105
"""λ: the squared error that one bit is worth, in steps²."""

_TABLE = len(LATTICES), CLASSES


class Quantiser:
    """Arrays by lattice and class. Levels and spacings are in steps, costs in bits."""

    def __init__(
        self,
        spreads: NDArray[np.int8],
        spacings: NDArray[np.int16],
        levels: NDArray[np.int16],
        costs: NDArray[np.int16],
    ) -> None:
        self.spreads, self._spacings, self._levels = spreads, spacings, levels
        self._search_tables = (
            (costs / (1 << COST_BITS)).astype(np.float32),
            (levels / (1 << LEVEL_BITS)).astype(np.float32),
            (spacings / (1 << LEVEL_BITS)).astype(np.float32),
        )

    @classmethod
    def load(cls, model: Model, name: str) -> "Quantiser":
        spacings = model.array(f"{name}.spacings", np.int16, *_TABLE)
        if spacings.min() < 1 << (LEVEL_BITS - 2):
            raise ModelError(f"the model is damaged: {name} has an impossible spacing")
        return cls(
            model.array(f"{name}.spreads", np.int8, *_TABLE),
            spacings,
            model.array(f"{name}.levels", np.int16, *_TABLE, MAGNITUDES),
            model.array(f"{name}.costs", np.int16, *_TABLE, MAGNITUDES),
        )

    def vectors(self, classes: NDArray[np.uint8]) -> Vectors:
        return Vectors(classes, self.spreads)

    def quantise(self, vectors: Vectors, offsets: Plane, step: int, lambda_scale: float) -> Plane:
        return vectors.quantise(offsets, step, RD_LAMBDA * lambda_scale, *self._search_tables)

    def reconstruct(self, vectors: Vectors, points: Plane, step: int) -> Plane:
        return vectors.reconstruct(points, step, self._levels, self._spacings)
