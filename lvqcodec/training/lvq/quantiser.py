"""Fitting the quantiser: for each class and lattice a spacing, levels and costs; then who wins.

This is entropy-constrained Lloyd iteration, with the codebook tied to the lattice: search under
the present costs, then move each magnitude's level to its centroid and its cost to its frequency.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.lattice.lattices import Lattice, cubic
from lvqcodec.lattice.search import cheapest
from lvqcodec.schemes.lvq._core import (
    CLASSES,
    COST_BITS,
    DENSE_LATTICES,
    LEVEL_BITS,
    MAGNITUDES,
    UNIT_CLASS,
)
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA
from lvqcodec.training.lvq.layers import Arrays

Floats = NDArray[np.floating]

_FIRST_DENSE_CLASS = 12  # below it nearly everything is zero, on any lattice
_STRETCHES = 0.88, 0.96, 1.04
_LONGEST_TAIL = 512
_CUBIC_SPREADS = {128: (0, 0), 16: (19, 2), 4: (23, 1), 1: (CLASSES, 0)}  # last class, spread


@dataclass(frozen=True)
class ClassFit:
    spacing: float
    levels: Floats
    costs: Floats
    price: float
    """d / λ + r, in bits a coefficient."""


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


def fit_quantiser(name: str, samples: Sequence[Floats], dense: Sequence[Lattice]) -> Arrays:
    """Fit every lattice to every class. Of the dense ones, only those given may win a class."""
    fits: list[list[ClassFit]] = [[] for _ in LATTICES]
    for kind, pool in enumerate(samples):
        plain = _best_fit(cubic(1), pool, kind)
        for row, lattice in zip(fits, LATTICES, strict=True):
            worth_trying = lattice in dense and kind >= _FIRST_DENSE_CLASS
            row.append(_best_fit(lattice, pool, kind) if worth_trying else plain)

    def table(field: str, bits: int) -> NDArray[np.int16]:
        values = np.array([[getattr(fit, field) for fit in row] for row in fits])
        return np.round(values * (1 << bits)).clip(-32767, 32767).astype(np.int16)

    spreads = cubic_spreads()
    prices = np.array([[fit.price for fit in row] for row in fits])
    for number in range(DENSE_LATTICES):
        spreads[number] = _affordable_spread(prices[number + 1 :].min(axis=0) - prices[number])
    return {
        f"{name}.spreads": spreads,
        f"{name}.spacings": table("spacing", LEVEL_BITS),
        f"{name}.levels": table("levels", LEVEL_BITS),
        f"{name}.costs": table("costs", COST_BITS),
    }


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


def _best_fit(lattice: Lattice, pool: Floats, kind: int) -> ClassFit:
    stretches = _STRETCHES if kind >= _FIRST_DENSE_CLASS and len(pool) > 4096 else (1.0,)
    fits = [_fit(lattice, pool, lattice.spacing * stretch) for stretch in stretches]
    return min(fits, key=lambda fit: fit.price)


def _fit(lattice: Lattice, pool: Floats, spacing: float) -> ClassFit:
    magnitudes = np.arange(_LONGEST_TAIL)
    levels = magnitudes * spacing
    slope = 1.44 * spacing / max(float(np.abs(pool).mean()), 0.12)
    costs = np.minimum(slope * magnitudes, 10 + 2 * np.log2(1 + magnitudes))
    for _ in range(6 if len(pool) > 4096 else 2):
        points = cheapest(
            lattice, pool, RD_LAMBDA * costs[:MAGNITUDES], levels[:MAGNITUDES], spacing
        )
        sizes = np.minimum(np.abs(points.ravel()), _LONGEST_TAIL - 1)
        counts = np.bincount(sizes, minlength=_LONGEST_TAIL)
        sums = np.bincount(sizes, pool * np.sign(points.ravel()), _LONGEST_TAIL)
        levels[1:6] = ((sums + 30 * spacing * magnitudes) / (counts + 30))[1:6]
        costs, offset = _costs(lattice, counts)
    errors = np.where(sizes < _LONGEST_TAIL - 1, pool - np.sign(points.ravel()) * levels[sizes], 0)
    price = np.mean(np.square(errors)) / RD_LAMBDA + costs[sizes].mean() + offset
    return ClassFit(spacing, levels[:MAGNITUDES], costs[:MAGNITUDES] - costs[0], float(price))


def _costs(lattice: Lattice, counts: NDArray[np.integer]) -> tuple[Floats, float]:
    """Find additive costs under which lattice points have magnitudes with these counts.

    A point's probability is 2^-Σ costs, over the sum of that on the whole lattice; the second
    result is the logarithm of this sum, per coordinate. The lattice couples only residues modulo
    4, so three factors are left to find: for odd magnitudes, and for the two kinds of even ones.
    """
    magnitudes = np.arange(len(counts))
    bins = np.where(magnitudes < 6, magnitudes, 6 + 4 * np.log2(np.maximum(magnitudes, 6) / 6))
    bins = bins.astype(int)
    shares = (np.bincount(bins, counts) / np.bincount(bins))[bins] + 0.3 / (1 + magnitudes) ** 3
    shares /= shares.sum()
    residues = np.array([0, 1, 2, 1])[magnitudes % 4]
    wanted = np.bincount(residues, shares).astype(np.float64)
    masses = wanted.copy()
    for _ in range(60 if lattice.reed_muller else 0):
        nudged = _log_total(lattice, masses * (1 + 1e-5 * np.eye(3)))
        found = (nudged - _log_total(lattice, masses)) * np.log(2) / 1e-5
        masses *= (wanted / np.maximum(found, 1e-12)).clip(0.25, 4) ** 0.3
    weights = shares * (masses / wanted)[residues] / np.where(magnitudes, 2, 1)
    return -np.log2(weights), float(_log_total(lattice, masses))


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
