"""The quantiser and the product code of one mode. core/vectors.h and core/product.h use them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Tables
from lvqcodec.errors import ModelError
from lvqcodec.lattice.lattices import BARNES_WALL, D4, E8, Lattice, cubic
from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import CLASSES, DENSE_LATTICES, MAGNITUDES
from lvqcodec.schemes.lvq.trellis import Trellis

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
    """Arrays by lattice and class. In exact coding the last four are None."""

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
    trellis: Trellis | None = None

    @classmethod
    def load(cls, model: Model, mode: str, *, is_exact: bool) -> "LatticeCodebook":
        shape = len(LATTICES), CLASSES
        tables, shifts = _tables(model, mode, _core.ROW_COUNT), _shifts(model, mode, *shape)
        spreads = model.array(f"{mode}.spreads", np.int8, *shape).copy()
        if is_exact:
            spreads[:DENSE_LATTICES] = -1
            return cls(tables, shifts, spreads)
        trellis = _trellis(model, f"{mode}.trellis")
        return cls(tables, shifts, spreads, *_quantisers(model, mode, *shape), trellis)


def _trellis(model: Model, name: str) -> Trellis | None:
    if f"{name}.generators" not in model.arrays:
        return None
    trellis = Trellis(
        model.array(f"{name}.generators", np.int16, CLASSES, _core.LONGEST_PERIOD).copy(),
        model.array(f"{name}.odds", np.uint8, None, None).copy(),
        _tables(model, name, 2 * CLASSES),
        _shifts(model, name, CLASSES),
        *_quantisers(model, name, CLASSES),
    )
    if not trellis.is_sound:
        raise ModelError(f"the model is damaged: {name} is impossible")
    return trellis


def _tables(model: Model, name: str, rows: int) -> Tables:
    roots = model.array(f"{name}.tables", np.uint8, rows, _core.ALPHABET)
    return Tables((np.arange(256, dtype=np.int64) ** 4).take(roots))


def _shifts(model: Model, name: str, *shape: int) -> NDArray[np.uint8]:
    return model.array(f"{name}.shifts", np.uint8, *shape).copy()


def _quantisers(
    model: Model, name: str, *shape: int
) -> tuple[NDArray[np.int16], NDArray[np.int16], NDArray[np.int16]]:
    """Return the spacings, the levels and the costs."""
    spacings = model.array(f"{name}.spacings", np.int16, *shape).copy()
    if spacings.min() < 1 << (_core.LEVEL_BITS - 2):
        raise ModelError(f"the model is damaged: {name} has an impossible spacing")
    levels, costs = (
        model.array(f"{name}.{part}", np.int16, *shape, MAGNITUDES) for part in ("levels", "costs")
    )
    return spacings, levels.copy(), costs.copy()
