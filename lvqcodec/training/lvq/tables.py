"""Fitting the product code: the shifts of the norms, and the tables, by counting symbols."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Counter
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq import rows
from lvqcodec.schemes.lvq._vectors import Vectors
from lvqcodec.schemes.lvq.classes import CLASSES, LATTICES
from lvqcodec.schemes.lvq.product import ProductCode
from lvqcodec.schemes.lvq.quantiser import Quantiser
from lvqcodec.schemes.lvq.ranks import Ranker
from lvqcodec.schemes.lvq.rows import ALPHABET, GROUPS
from lvqcodec.training.lvq.quantiser import Floats
from lvqcodec.training.lvq.watchers import Tally

_STEP = 1 << 10


def rehearse(
    quantiser: Quantiser | Ranker, samples: Sequence[Floats]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Code every class's samples on every lattice, and return the shifts and the counts.

    These counts give sound tables also to the rows that real pictures seldom reach.
    """
    shifts = np.zeros((len(LATTICES), CLASSES), np.uint8)
    code = ProductCode(np.ones((rows.ROW_COUNT, ALPHABET), np.uint8), shifts, signed=False)
    counts = np.zeros((rows.ROW_COUNT, ALPHABET), np.int64)
    tally = Tally(counts, Counter())
    for number, kind, vectors, points in _trials(quantiser, samples):
        lattice = LATTICES[number]
        norm = np.abs(points).sum() / vectors.count / (1 + lattice.reed_muller)
        room = ALPHABET / (2 + 5 / lattice.dimension**0.7)  # short vectors' norms vary more
        shifts[number, kind] = max(np.ceil(np.log2(max(norm, 1) / room)), 0)
        code.code(tally, vectors, points)
    return shifts, counts


def _trials(
    quantiser: Quantiser | Ranker, samples: Sequence[Floats]
) -> Iterator[tuple[int, int, Vectors, Plane]]:
    for number, lattice in enumerate(LATTICES):
        only = np.full_like(quantiser.spreads, -1)
        only[number] = 0
        for kind, pool in enumerate(samples):
            dense = lattice.reed_muller and isinstance(quantiser, Quantiser)
            if dense or quantiser.spreads[number, kind] >= 0:
                offsets = (pool[: 2048 * lattice.dimension] * _STEP).astype(np.int32)
                vectors = Vectors(np.full(len(offsets), kind, np.uint8), only)
                yield number, kind, vectors, quantiser.quantise(vectors, offsets, _STEP, 1.0)


def table_roots(counts: NDArray[np.number]) -> NDArray[np.uint8]:
    """Smooth the counts, and store each row as the fourth roots of its frequencies."""
    smooth = counts.astype(float)
    norms = smooth[: rows.WORD_ROWS]
    norms += 0.02 + _blurred(norms)
    shells = smooth[rows.WORD_ROWS : rows.STAGE_ROWS].reshape(-1, GROUPS, ALPHABET, ALPHABET)
    overall = shells.sum(axis=1, keepdims=True) + _possible()[:, None]
    shells += 12 * overall / overall.sum(axis=3, keepdims=True)
    smooth[rows.STAGE_ROWS :, :9] += 1
    return np.round(255 * (smooth / smooth.max(axis=1, keepdims=True)) ** 0.25).astype(np.uint8)


def _blurred(counts: Floats) -> Floats:
    """Spread a little of each count over its neighbours, so that tails fade slowly."""
    distance = np.abs(np.subtract.outer(np.arange(ALPHABET), np.arange(ALPHABET)))
    return np.minimum(counts, 4) @ (0.1 * 0.7**distance)


def _possible() -> Floats:
    """Return a small count for each word and split that can occur: (kind, total, symbol)."""
    symbols = np.arange(ALPHABET)
    words = [
        np.tile(symbols < 2 * lattice.dimension, (ALPHABET, 1))
        for lattice in LATTICES[: rows.DENSE_LATTICES]
    ]
    return 0.3 * np.array([*words, *[symbols <= symbols[:, None]] * rows.SPLIT_KINDS])
