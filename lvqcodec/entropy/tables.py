"""Probability tables. They are built in integers alone, so every machine builds the same."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.entropy import _range

TOTAL = _range.TOTAL_FREQUENCY
"""The range coder's unit of probability is 1 / TOTAL."""


class Tables:
    """Static distributions over one alphabet, a row for each context."""

    def __init__(self, counts: ArrayLike) -> None:
        """Scale each row of counts (below 2^38) to TOTAL, keeping every symbol possible."""
        self.starts = _range.cumulative(np.ascontiguousarray(np.atleast_2d(counts), np.int64))
        """The cumulative frequencies of each row, from 0 to TOTAL."""

    @cached_property
    def shares(self) -> NDArray[np.float32]:
        """Each frequency less one: the form that constriction takes over without rounding."""
        return (np.diff(self.starts) - 1).astype(np.float32)

    @cached_property
    def bits(self) -> NDArray[np.float32]:
        """The length of each symbol's code: for reports and the encoder's decisions only."""
        return np.log2(np.float32(TOTAL) / (self.shares + 1))


class AdaptiveTables:
    """Distributions that follow the symbols coded so far."""

    def __init__(self, counts: ArrayLike, gain: int = 16, limit: int = 1 << 16) -> None:
        """Start from `counts`. A symbol adds `gain`; a row is halved when it passes `limit`."""
        self.counts = np.array(counts, np.int64, ndmin=2, order="C")
        self.seen = 0
        self.gain, self.limit = gain, limit

    def learn(self, rows: NDArray[np.integer], values: NDArray[np.integer]) -> None:
        self.seen += len(rows)
        places, symbols = (np.ascontiguousarray(each, np.int32) for each in (rows, values))
        _range.learn(self.counts, places, symbols, self.gain, self.limit)
