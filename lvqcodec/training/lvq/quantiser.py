"""Fitting the lattices of fixed length: a quantiser for each class, and then who wins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.lattice.lattices import Lattice, cubic
from lvqcodec.lattice.search import cheapest
from lvqcodec.schemes.lvq._core import CLASSES, DENSE_LATTICES, UNIT_CLASS
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.lloyd import ClassFit, Floats, best_fit, fit_at, quantiser_arrays

_FIRST_DENSE_CLASS = 12  # below it nearly everything is zero, on any lattice
_CUBIC_SPREADS = {128: (0, 0), 16: (19, 2), 4: (23, 1), 1: (CLASSES, 0)}  # last class, spread


@dataclass(frozen=True)
class _BlockLattice:
    lattice: Lattice

    @property
    def spacing(self) -> float:
        return self.lattice.spacing

    def search(
        self, pool: Floats, spacing: float, levels: Floats, costs: Floats
    ) -> NDArray[np.int32]:
        return cheapest(self.lattice, pool, RD_LAMBDA * costs, levels, spacing).ravel()

    def masses(self, shares: Floats) -> tuple[Floats, float]:
        masses = shares.copy()
        for _ in range(60 if self.lattice.reed_muller else 0):
            nudged = _log_total(self.lattice, masses * (1 + 1e-5 * np.eye(3)))
            found = (nudged - _log_total(self.lattice, masses)) * np.log(2) / 1e-5
            masses *= (shares / np.maximum(found, 1e-12)).clip(0.25, 4) ** 0.3
        return masses, float(_log_total(self.lattice, masses))


def pools(offsets: Sequence[Floats], size: int, rng: np.random.Generator) -> list[Floats]:
    """Return samples for each class. Quiet classes get more; a thin one is made up with noise."""
    result = []
    for kind, found in enumerate(offsets):
        wanted = size * (8 if kind < _FIRST_DENSE_CLASS else 1)
        scale = 2 ** ((kind + 0.5 - UNIT_CLASS) / 4)
        noise = scale * rng.standard_t(6, max(wanted // 8 - len(found), 0))
        pool = np.concatenate([rng.permutation(found[: 50 * wanted])[:wanted], noise])
        result.append(pool[: len(pool) // 128 * 128].astype(np.float32))
    return result


def fit_quantiser(samples: Sequence[Floats], dense: Sequence[Lattice]) -> tuple[Arrays, Floats]:
    """Fit every lattice to every class. Of the dense ones, only those given may win a class.

    Also return the winner's price in each class.
    """
    fits: list[list[ClassFit]] = [[] for _ in LATTICES]
    for kind, pool in enumerate(samples):
        is_busy, integers = kind >= _FIRST_DENSE_CLASS, _BlockLattice(cubic(1))
        plain = best_fit(integers, pool) if is_busy else fit_at(integers, pool, 1)
        for row, lattice in zip(fits, LATTICES, strict=True):
            row.append(
                best_fit(_BlockLattice(lattice), pool) if is_busy and lattice in dense else plain
            )
    spreads = cubic_spreads()
    prices = np.array([[fit.price for fit in row] for row in fits])
    for number in range(DENSE_LATTICES):
        spreads[number] = _affordable_spread(prices[number + 1 :].min(axis=0) - prices[number])
    rows = [quantiser_arrays(row) for row in fits]
    arrays: Arrays = {part: np.array([row[part] for row in rows]) for part in rows[0]}
    return arrays | {"spreads": spreads}, prices.min(axis=0)


def cubic_spreads() -> NDArray[np.int8]:
    """Give quiet classes long vectors of Z^n, which cost the same bits in fewer symbols."""
    spreads = np.full((len(LATTICES), CLASSES), -1, np.int8)
    for row, lattice in zip(spreads[DENSE_LATTICES:], LATTICES[DENSE_LATTICES:], strict=True):
        last, spread = _CUBIC_SPREADS[lattice.dimension]
        row[: last + 1] = spread
    return spreads


def _affordable_spread(gains: Floats) -> NDArray[np.int8]:
    """Mixing s + 1 classes in one vector costs about 0.003 s (s + 2) bits a coefficient."""
    spreads = np.sqrt(1 + np.maximum(gains, 0) / 0.003) - 0.5
    return np.where(gains > 0.001, spreads.clip(0, 6), -1).astype(np.int8)


def _log_total(lattice: Lattice, masses: Floats) -> NDArray[np.float64]:
    """Sum a product measure over the lattice, given its masses on 0, ±1 and 2 modulo 4."""
    zero, odd, two = masses.T
    n = lattice.dimension
    if not lattice.reed_muller:
        return np.log2(zero + odd + two)
    halves = 2 * n - 2  # the words that are half odd
    total = (zero + two) ** n + halves * ((zero + two) * odd) ** (n // 2) + odd**n
    if lattice.modulus == 4:
        total = (total + (zero - two) ** n) / 2
    return np.log2(total) / n
