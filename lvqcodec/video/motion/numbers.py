"""Signed numbers as a class, which is the bit length of the magnitude, and a place within it."""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, Coder

Ints = NDArray[np.int32]


def classes_of(values: NDArray[np.number]) -> Ints:
    return np.frexp(values)[1]


def code_places(coder: Coder, classes: Ints, wanted: Ints | None) -> Ints:
    """Code numbers whose classes are known.

    Class c holds ±2^(c−1) .. ±(2^c − 1). Negative numbers take the digits below 2^(c−1).
    """
    numbers, nonzero = np.zeros(classes.shape, np.int32), classes > 0
    sizes = 1 << classes[nonzero]
    values = None if wanted is None else wanted[nonzero]
    digits = coder.digits(sizes, None if values is None else values + (values < 0) * (sizes - 1))
    numbers[nonzero] = digits - (2 * digits < sizes) * (sizes - 1)
    return numbers


def code_signed(
    coder: Coder, tables: AdaptiveTables, rows: NDArray[np.integer], wanted: Ints | None
) -> Ints:
    """Code a batch of classes, and then the places."""
    classes = coder.adaptive(tables, rows, None if wanted is None else classes_of(wanted))
    return code_places(coder, classes, wanted)
