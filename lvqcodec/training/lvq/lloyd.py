"""Entropy-constrained Lloyd iteration, with the codebook tied to a lattice.

Search under the present costs, then move each magnitude's level to its centroid and its cost to
its frequency.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from lvqcodec.schemes.lvq._core import COST_BITS, LEVEL_BITS, MAGNITUDES
from lvqcodec.schemes.lvq.codebook import RD_LAMBDA

Floats = NDArray[np.floating]

_SMALL_POOL = 4096  # a pool of no more samples gets a rough fit
_STRETCHES = 0.88, 0.96, 1.04
_LONGEST_TAIL = 512


class Fittable(Protocol):
    """What the iteration asks of a lattice."""

    @property
    def spacing(self) -> float:
        """About the best one, in steps."""

    def search(
        self, pool: Floats, spacing: float, levels: Floats, costs: Floats
    ) -> NDArray[np.int32]:
        """Return the coordinates of the points of least d + λr."""

    def masses(self, shares: Floats) -> tuple[Floats, float]:
        """Find a product measure under which coordinates are 0, ±1 and 2 modulo 4 so often.

        Return its masses on those, and log2 of its sum over the lattice, per coordinate.
        """


@dataclass(frozen=True)
class ClassFit:
    spacing: float
    levels: Floats
    costs: Floats
    price: float
    """d / λ + r, in bits a coefficient."""


def quantiser_arrays(fits: Sequence[ClassFit]) -> dict[str, NDArray[np.int16]]:
    """Round fits to the fixed point of a model."""

    def fixed(values: Sequence[float] | Sequence[Floats], bits: int) -> NDArray[np.int16]:
        return np.round(np.array(values) * (1 << bits)).clip(-32767, 32767).astype(np.int16)

    return {
        "spacings": fixed([fit.spacing for fit in fits], LEVEL_BITS),
        "levels": fixed([fit.levels for fit in fits], LEVEL_BITS),
        "costs": fixed([fit.costs for fit in fits], COST_BITS),
    }


def best_fit(lattice: Fittable, pool: Floats) -> ClassFit:
    """Fit at a few spacings, and keep the cheapest."""
    stretches = _STRETCHES if len(pool) > _SMALL_POOL else (1.0,)
    fits = [fit_at(lattice, pool, lattice.spacing * stretch) for stretch in stretches]
    return min(fits, key=lambda fit: fit.price)


def fit_at(lattice: Fittable, pool: Floats, spacing: float) -> ClassFit:
    magnitudes = np.arange(_LONGEST_TAIL, dtype=np.float64)
    levels = magnitudes * spacing
    slope = 1.44 * spacing / max(float(np.abs(pool).mean()), 0.12)
    costs = np.minimum(slope * magnitudes, 10 + 2 * np.log2(1 + magnitudes))
    for _ in range(6 if len(pool) > _SMALL_POOL else 2):
        points = lattice.search(pool, spacing, levels[:MAGNITUDES], costs[:MAGNITUDES])
        sizes = np.minimum(np.abs(points), _LONGEST_TAIL - 1)
        counts = np.bincount(sizes, minlength=_LONGEST_TAIL)
        sums = np.bincount(sizes, pool * np.sign(points), _LONGEST_TAIL)
        levels[1:6] = ((sums + 30 * spacing * magnitudes) / (counts + 30))[1:6]
        costs, offset = _costs(lattice, counts)
    errors = np.where(sizes < _LONGEST_TAIL - 1, pool - np.sign(points) * levels[sizes], 0)
    price = np.mean(np.square(errors)) / RD_LAMBDA + costs[sizes].mean() + offset
    return ClassFit(spacing, levels[:MAGNITUDES], costs[:MAGNITUDES] - costs[0], float(price))


def smooth_shares(counts: NDArray[np.integer]) -> Floats:
    """Turn counts of magnitudes into chances. Large ones pool theirs, and none gets zero."""
    magnitudes = np.arange(len(counts))
    bins = np.where(magnitudes < 6, magnitudes, 6 + 4 * np.log2(np.maximum(magnitudes, 6) / 6))
    bins = np.unique(bins.astype(int), return_inverse=True)[1]
    shares = (np.bincount(bins, counts) / np.bincount(bins))[bins] + 0.3 / (1 + magnitudes) ** 3
    return shares / shares.sum()


def _costs(lattice: Fittable, counts: NDArray[np.integer]) -> tuple[Floats, float]:
    """Find additive costs under which lattice points have magnitudes with these counts.

    A point's probability is 2^-Σ costs, over the sum of that on the whole lattice; the second
    result is the logarithm of this sum, per coordinate. The lattice couples only residues modulo
    4, so three factors are left to find: for odd magnitudes, and for the two kinds of even ones.
    """
    magnitudes, shares = np.arange(len(counts)), smooth_shares(counts)
    residues = np.array([0, 1, 2, 1])[magnitudes % 4]
    wanted = np.bincount(residues, shares).astype(np.float64)
    masses, log_total = lattice.masses(wanted)
    weights = shares * (masses / wanted)[residues] / np.where(magnitudes, 2, 1)
    return -np.log2(weights), log_total
