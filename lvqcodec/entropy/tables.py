"""Probability tables. They are built in integers alone, so every machine builds the same."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

TOTAL = 1 << 24
"""The range coder's unit of probability is 1 / TOTAL."""


class Tables:
    """Static distributions over one alphabet, a row for each context."""

    def __init__(self, counts: ArrayLike) -> None:
        """Scale each row of counts (below 2^38) to TOTAL, keeping every symbol possible."""
        rows = np.atleast_2d(np.asarray(counts, np.int64))
        spare = TOTAL - rows.shape[1]
        shares = rows * spare // np.maximum(rows.sum(axis=1, keepdims=True), 1)
        shares[np.arange(len(rows)), rows.argmax(axis=1)] += spare - shares.sum(axis=1)
        self.shares: NDArray[np.float32] = shares.astype(np.float32)
        """Each frequency less one: the form that constriction takes over without rounding."""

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
        self._gain, self._limit = gain, limit

    def learn(self, rows: NDArray[np.integer], values: NDArray[np.integer]) -> None:
        self.seen += len(rows)
        np.add.at(
            self.counts.reshape(-1),
            rows.astype(np.intp) * self.counts.shape[1] + values,
            self._gain,
        )
        while (full := self.counts.sum(axis=1) > max(self._limit, self.counts.shape[1])).any():
            self.counts[full] = (self.counts[full] + 1) >> 1
