"""A fine norm as a class, which the contexts predict, and a place within the class.

With a precision δ below 1 many norms have no points, and neighbouring norms have very different
numbers of them. A class joins as many norms as a coordinate of 1 weighs, so classes vary as
smoothly as whole l1 norms do. Under a generalised Gaussian a norm r is as likely as N(r) e^(-θr),
and near the likeliest norm θ is the slope of log N. That gives the odds within a class.
"""

import numpy as np

from lvqcodec.codebook.numbers import scaled
from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.entropy.coder import Indices, Integers

EMPTY = -1
"""The log size of a shell without points. The others are in eighths of a bit."""

_LIKELIEST_COUNT = 1 << 16
_GAIN = 1 << 12  # so the odds count for 16 symbols a norm: more is steadier, less learns sooner
_LEADING_BITS = 16


def class_of(norms: Integers, width: int) -> Integers:
    return (norms + width // 2) // width


def exact_log_sizes(sizes: Indices) -> Integers:
    """Take logarithms in integers, so that every machine builds the same tables."""
    spare = [max(size.bit_length() - _LEADING_BITS, 0) for size in sizes]
    return np.array(
        [8 * s + ((size >> s) ** 8).bit_length() - 1 for size, s in zip(sizes, spare, strict=True)]
    )


def place_counts(log_sizes: Integers, width: int) -> Integers:
    """Tabulate the odds of the norms, a row for each class. An empty shell gets none."""
    after = -(len(log_sizes) + width // 2) % width
    logs = np.pad(log_sizes, (width // 2, after), constant_values=EMPTY).reshape(-1, width)
    slopes = np.diff(logs.max(axis=1), prepend=0)[:, None]
    tilted = logs - slopes * np.arange(width) // width
    best = np.where(logs == EMPTY, tilted.min(), tilted).max(axis=1, keepdims=True)
    counts = scaled(_LIKELIEST_COUNT, (tilted - best).clip(-8 * _LEADING_BITS, 0))
    return np.where(logs == EMPTY, 0, counts)


def code_norms(
    coder: Coder, counts: Integers, classes: Integers, norms: Integers | None
) -> Integers:
    """Code norms whose classes are known."""
    width = counts.shape[1]
    firsts = classes * width - width // 2
    tables = AdaptiveTables(counts, _GAIN, 1 << 30)
    return firsts + coder.adaptive_run(tables, classes, None if norms is None else norms - firsts)
