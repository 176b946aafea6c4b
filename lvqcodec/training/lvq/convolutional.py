"""Convolutional codes, and how their words are distributed when each 1 weighs a given ratio.

The weights of all paths through one period make a transfer matrix. Its largest eigenvalue says how
fast their sum grows, and its eigenvector what the paths out of each state weigh.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from lvqcodec.training.lvq.lloyd import Floats

_LOG_RATIOS = np.linspace(-5, 0.5, 89)
_SECTIONS = 120  # of power iteration
_CANDIDATES = 48


@dataclass(frozen=True)
class ConvolutionalCode:
    memory: int
    generators: tuple[int, ...]
    """One for each coordinate of the period."""

    def ratio_for(self, odd_share: float) -> tuple[float, float]:
        """Return the ratio under which so many coordinates are 1, and the growth there."""
        shares = np.maximum.accumulate(np.gradient(self._growths, _LOG_RATIOS))
        log_ratio = float(np.interp(odd_share, shares, _LOG_RATIOS))
        return 2**log_ratio, float(np.interp(log_ratio, _LOG_RATIOS, self._growths))

    def growth(self, ratios: Floats) -> Floats:
        """Return log2 of the sum of the weights of all words, per coordinate."""
        return np.log2(self._branches(ratios)[0].sum(axis=2)[:, 0]) / len(self.generators)

    def odds(self, ratio: float) -> Floats:
        """Return the chance that the next bit is 1, by its place in the period and by state."""
        branches = np.concatenate(self._branches(np.array([ratio])))
        return branches[..., 1] / branches.sum(axis=2)

    @cached_property
    def _growths(self) -> Floats:
        return self.growth(2**_LOG_RATIOS)

    @cached_property
    def _ones(self) -> NDArray[np.integer]:
        """How many coordinates are 1 on each branch: by section, and by register."""
        registers = np.arange(2 << self.memory)
        taken = registers & np.array(self.generators)[:, None]
        parities = sum(taken >> bit for bit in range(self.memory + 1)) & np.int64(1)
        return np.add.reduceat(parities, range(len(self.generators) - 1))

    def _branches(self, ratios: Floats) -> list[Floats]:
        """Weigh all that follows each branch: by section, ratio, state and bit.

        What follows the end of the period weighs 1 in state 0.
        """
        weights = [ratios[:, None] ** ones for ones in self._ones]
        future: Floats = np.ones((len(ratios), 1 << self.memory))
        for _ in range(_SECTIONS // len(weights)):
            future = future / future[:, :1]
            branches: list[Floats] = []
            for section in reversed(weights):
                branches.insert(0, (section * np.tile(future, 2)).reshape(len(ratios), -1, 2))
                future = branches[0][..., 0] + branches[0][..., 1]
        return branches


@cache
def good_code(memory: int, period: int) -> ConvolutionalCode:
    """Of some codes drawn at random, take the one with the fewest words of low weight.

    They are compared at the ratio where, in a perfect code, the sum would just begin to grow.
    """
    rng = np.random.default_rng([memory, period])
    middles = rng.integers(1 << (memory - 1), size=(_CANDIDATES, period))
    codes = [ConvolutionalCode(memory, tuple(1 << memory | row << 1 | 1)) for row in middles]
    ratio = np.array([2 ** (1 / period) - 1])
    return min(codes, key=lambda code: code.growth(ratio)[0])
