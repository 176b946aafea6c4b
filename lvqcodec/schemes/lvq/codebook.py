"""The quantiser and the product code of one mode. core/vectors.h and core/product.h use them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Tables
from lvqcodec.errors import ModelError
from lvqcodec.lattice.lattices import BARNES_WALL, D4, E8, Lattice, cubic
from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import CLASSES, DENSE_LATTICES, MAGNITUDES

RD_LAMBDA = 0.105
"""λ: the squared error that one bit is worth, in steps²."""

_DENSE = {(each.dimension, each.modulus): each for each in (BARNES_WALL, E8, D4)}

LATTICES: list[Lattice] = [
    _DENSE[shape] if number < DENSE_LATTICES else cubic(shape[0])
    for number, shape in enumerate(_core.LATTICE_SHAPES)
]
"""In order of preference."""


@dataclass(frozen=True)
class LatticeCodebook:
    """Arrays by lattice and class. In exact coding the last three are None."""

    tables: Tables
    shifts: NDArray[np.uint8]
    """How many bits of a norm go raw."""
    spreads: NDArray[np.int8]
    """By how many classes a vector's coordinates may differ; negative where it is not used."""
    spacings: NDArray[np.int16] | None = None
    levels: NDArray[np.int16] | None = None
    """What each small magnitude stands for, in steps; the others are multiples of the spacing."""
    costs: NDArray[np.int16] | None = None
    """The encoder's price of each small magnitude, in bits."""

    @classmethod
    def load(cls, model: Model, mode: str, *, is_exact: bool) -> "LatticeCodebook":
        def array(name: str, kind: type, *more: int) -> NDArray[Any]:
            return model.array(f"{mode}.{name}", kind, len(LATTICES), CLASSES, *more).copy()

        roots = model.array(f"{mode}.tables", np.uint8, _core.ROW_COUNT, _core.ALPHABET)
        tables = Tables((np.arange(256, dtype=np.int64) ** 4).take(roots))
        shifts, spreads = array("shifts", np.uint8), array("spreads", np.int8)
        if is_exact:
            spreads[:DENSE_LATTICES] = -1
            return cls(tables, shifts, spreads)
        spacings = array("spacings", np.int16)
        if spacings.min() < 1 << (_core.LEVEL_BITS - 2):
            raise ModelError(f"the model is damaged: {mode} has an impossible spacing")
        levels, costs = (array(name, np.int16, MAGNITUDES) for name in ("levels", "costs"))
        return cls(tables, shifts, spreads, spacings, levels, costs)
