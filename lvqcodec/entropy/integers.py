"""An adaptive code for integers of any size, given the size that each is expected to have.

A value is a bucket, coded under adaptive tables, and an equally likely place within the bucket.
The expectation picks the row of the tables. Every row starts from a distribution that suits its
expectation, so the code is good from the first symbol on.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Coder, Integers
from lvqcodec.entropy.tables import AdaptiveTables, Tables

ONE = 64
"""The expectation of a value that is usually about 1."""

LARGEST = 1 << 32

_EDGES = np.array([*range(8), *(half << shift for shift in range(2, 40) for half in (2, 3))])
"""The least member of each bucket: one value each up to 7, then two buckets to the octave."""

_GAIN = 1 << 10
_PRIOR_WEIGHT = 48  # in symbols
_MEMORY = 2048  # in symbols


class IntegerModel:
    """The tables for one kind of value, from 0 to `most`."""

    def __init__(self, most: int = LARGEST, sharpness: int = 1) -> None:
        """Use a sharpness of 1 for single magnitudes, and more for sums of several."""
        self._edges = _bucket_edges(most)
        self._widths = np.diff(self._edges)
        self._tables = AdaptiveTables(_prior(most, sharpness), _GAIN, _GAIN * _MEMORY)

    def rows(self, expected: Integers) -> NDArray[np.intp]:
        """Find the row of the tables for each expectation."""
        return np.minimum(_bucket(_EDGES, expected), len(self._tables.counts) - 1)

    def prices(self) -> NDArray[np.float32]:
        """Tabulate the present code length of every value, in every row. For a small `most`."""
        bits = Tables(self._tables.counts).bits + np.log2(self._widths, dtype=np.float32)
        return bits.repeat(self._widths, axis=1)

    def code(self, coder: Coder, expected: Integers, values: Integers | None) -> NDArray[np.int64]:
        wanted = None if values is None else _bucket(self._edges, values)
        buckets = coder.adaptive_run(self._tables, self.rows(expected), wanted)
        least = self._edges[buckets]
        places = coder.uniform(self._widths[buckets], None if values is None else values - least)
        return least + places

    def code_signed(
        self, coder: Coder, expected: Integers, values: Integers | None
    ) -> NDArray[np.int64]:
        """Code magnitudes, then the signs of those that are not zero."""
        magnitudes = self.code(coder, expected, None if values is None else np.abs(values))
        negative = None if values is None else (values < 0).astype(np.int64)
        return magnitudes * (1 - 2 * coder.uniform(1 + (magnitudes > 0), negative))

    def code_one(self, coder: Coder, expected: int, value: int | None, signed: bool = False) -> int:
        code = self.code_signed if signed else self.code
        return int(
            code(coder, np.array([expected]), None if value is None else np.array([value]))[0]
        )


def _bucket(edges: Integers, values: Integers) -> NDArray[np.intp]:
    return edges.searchsorted(values, "right") - 1


def _bucket_edges(most: int) -> NDArray[np.int64]:
    """`most` has a bucket to itself, since callers use it for "this or more"."""
    return np.append(_EDGES[: _EDGES.searchsorted(most)], [most, most + 1])


@cache
def _prior(most: int, sharpness: int) -> NDArray[np.int64]:
    """Count out, for each expectation m, a law in which the odds against a value ≥ k are

        k / m × (1 + (k - 1) / (3 (m + 1)))² × (k / (m + 1))^(sharpness - 1).

    The first two factors are close to those of a geometric law, with a longer tail. The last
    gathers the values around m. All is multiplied out, to stay in integers.
    """
    one = 2 * ONE
    m = 2 * _EDGES[: _EDGES.searchsorted(most * ONE) + 1, None].astype(object) + 1
    k = one * _bucket_edges(most)[:-1].astype(object)
    against = k**sharpness * (3 * (m + one) + k - one) ** 2
    favour = 9 * m * (m + one) ** (sharpness + 1)
    tails = (_GAIN * _PRIOR_WEIGHT * favour // (favour + against)).astype(np.int64)
    return 1 - np.diff(tails, append=0)
