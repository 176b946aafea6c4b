"""Fitting the trellis lattice: for each class a code, a quantiser, odds and tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Tables
from lvqcodec.schemes.lvq._core import ALPHABET, CLASSES, LONGEST_PERIOD, MAGNITUDES, ODDS_BITS
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.lvq.trellis import Trellis
from lvqcodec.training.lvq.convolutional import ConvolutionalCode, good_code
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.lloyd import (
    ClassFit,
    Floats,
    best_fit,
    quantiser_arrays,
    smooth_shares,
)
from lvqcodec.training.lvq.tables import fourth_roots, quantised

_PERIODS = 2, 3, 4, 6
_FIRST_CLASS = 16  # below it are many coefficients to search, and next to nothing to gain
_LAST_QUIET_CLASS = 20  # above it the shortest period always wins
_ROUNDNESS = 1.06  # rounder cells can be wider, at one λ
_UNUSED = ClassFit(1.0, np.zeros(MAGNITUDES), np.zeros(MAGNITUDES), 0.0)


@dataclass(frozen=True)
class _CodeLattice:
    """The lattice of one code, searched by the core."""

    code: ConvolutionalCode
    codebook: LatticeCodebook

    @property
    def spacing(self) -> float:
        return float(_ROUNDNESS * 2 ** (-1 / len(self.code.generators)))

    def search(
        self, pool: Floats, spacing: float, levels: Floats, costs: Floats
    ) -> NDArray[np.int32]:
        """The code serves class 1 alone."""
        generators = np.zeros((CLASSES, LONGEST_PERIOD), np.int16)
        generators[1, : len(self.code.generators)] = self.code.generators
        trellis = Trellis(
            generators,
            np.ones((len(self.code.generators) - 1, 1 << self.code.memory), np.uint8),
            Tables(np.ones((2 * CLASSES, ALPHABET), np.int64)),
            np.zeros(CLASSES, np.uint8),
            **quantiser_arrays([ClassFit(spacing, levels, costs, 0)] * CLASSES),
        )
        return quantised(replace(self.codebook, trellis=trellis), 1, pool)

    def masses(self, shares: Floats) -> tuple[Floats, float]:
        zero, odd, two = shares
        ratio, growth = self.code.ratio_for(odd)
        return np.array([zero / (1 - odd), ratio, two / (1 - odd)]), growth


def fit_trellis(
    codebook: LatticeCodebook, samples: Sequence[Floats], memory: int, rival_prices: Floats
) -> Arrays:
    """Give the trellis the busiest classes, down to the first where another lattice is as cheap."""
    fits = [_UNUSED] * CLASSES
    generators = np.zeros((CLASSES, LONGEST_PERIOD), np.int16)
    odds = np.empty((0, 1 << memory))
    shifts, counts = np.zeros(CLASSES, np.uint8), np.ones((CLASSES, 2, ALPHABET))
    for kind in reversed(range(_FIRST_CLASS, CLASSES)):
        pool = samples[kind]
        periods = _PERIODS if kind <= _LAST_QUIET_CLASS else _PERIODS[:1]
        lattices = [_CodeLattice(good_code(memory, period), codebook) for period in periods]
        fit, lattice = min(((best_fit(x, pool), x) for x in lattices), key=lambda x: x[0].price)
        if kind <= _LAST_QUIET_CLASS and fit.price > rival_prices[kind]:
            break
        code, sizes = lattice.code, np.abs(lattice.search(pool, fit.spacing, fit.levels, fit.costs))
        fits[kind], generators[kind, : len(code.generators)] = fit, code.generators
        odds = np.concatenate([code.odds(code.ratio_for(np.mean(sizes & 1))[0]), odds])
        shifts[kind], counts[kind] = _counts_of_halves(sizes)
    one = 1 << ODDS_BITS
    return {
        "generators": generators,
        "odds": np.round(one * odds).clip(1, one - 1).astype(np.uint8),
        "tables": fourth_roots(counts.reshape(-1, ALPHABET)),
        "shifts": shifts,
        **quantiser_arrays(fits),
    }


def _counts_of_halves(sizes: NDArray[np.int32]) -> tuple[int, Floats]:
    """Return how many bits of a half go raw, and the shares of the symbols by parity."""
    shift = int(4 * sizes.mean() / ALPHABET).bit_length()
    shares = smooth_shares(np.bincount(sizes, minlength=2 * ALPHABET << shift))
    magnitudes = np.arange(len(shares))
    symbols = np.minimum(magnitudes >> (shift + 1), ALPHABET - 1)
    table = np.zeros((2, ALPHABET))
    np.add.at(table, (magnitudes & 1, symbols), shares)
    return shift, table
