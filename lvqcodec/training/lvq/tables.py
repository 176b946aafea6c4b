"""Fitting the product code: the shifts of the norms, and the tables, by counting symbols."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Writer
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import ALPHABET, CLASS_GROUPS, CLASSES, EXACT_BITS, ROW_COUNT
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA, LatticeCodebook
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.lloyd import Floats

_STEP = 1 << EXACT_BITS
_VECTORS = 2048  # of each class and lattice


def synthetic_counts(
    arrays: Arrays, mode: str, samples: Sequence[Floats]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """Code every class's samples on every lattice, and return the shifts and the counts.

    These counts give sound tables also to the rows that real pictures seldom reach.
    """
    blank = {
        f"{mode}.shifts": np.zeros((len(LATTICES), CLASSES), np.uint8),
        f"{mode}.tables": np.ones((ROW_COUNT, ALPHABET), np.uint8),
    }
    codebook = LatticeCodebook.load(Model("lvq", arrays | blank), mode, is_exact=mode == "lossless")
    counts = np.zeros((ROW_COUNT, ALPHABET), np.int64)
    for number, kind, only, points in _trials(codebook, samples):
        lattice = LATTICES[number]
        norm = np.abs(points).mean() * lattice.dimension / (1 + lattice.reed_muller)
        room = ALPHABET / (2 + 5 / lattice.dimension**0.7)  # short vectors' norms vary more
        codebook.shifts[number, kind] = max(np.ceil(np.log2(max(norm, 1) / room)), 0)
        _core.code_class(Writer().engine, only, kind, points, symbols=counts)
    return codebook.shifts, counts


def _trials(
    codebook: LatticeCodebook, samples: Sequence[Floats]
) -> Iterator[tuple[int, int, LatticeCodebook, Plane]]:
    """Yield a lattice's number, a class, the codebook with that lattice alone, and points."""
    for number, lattice in enumerate(LATTICES):
        only = replace(codebook, spreads=np.full_like(codebook.spreads, -1))
        only.spreads[number] = 0
        for kind, pool in enumerate(samples):
            is_dense = lattice.reed_muller and codebook.levels is not None
            if is_dense or codebook.spreads[number, kind] >= 0:
                points = quantised(only, kind, pool[: _VECTORS * lattice.dimension])
                yield number, kind, only, points


def quantised(codebook: LatticeCodebook, kind: int, pool: Floats) -> Plane:
    """Return the points that the core finds for samples of one class."""
    residuals, points = (pool * _STEP).astype(np.int32), np.zeros(len(pool), np.int32)
    _core.code_class(Writer().engine, codebook, kind, points, residuals, _STEP, RD_LAMBDA)
    return points


def table_roots(counts: NDArray[np.number]) -> NDArray[np.uint8]:
    """Smooth the counts of the product code, and return them as a model stores them."""
    smooth = counts.astype(float)
    norms = smooth[: _core.WORD_ROWS]
    norms += 0.02 + _blurred(norms)
    shells = smooth[_core.WORD_ROWS : _core.STAGE_ROWS].reshape(
        -1, CLASS_GROUPS, ALPHABET, ALPHABET
    )
    overall = shells.sum(axis=1, keepdims=True) + _possible()[:, None]
    shells += 12 * overall / overall.sum(axis=3, keepdims=True)
    smooth[_core.STAGE_ROWS :, :9] += 1
    return fourth_roots(smooth)


def fourth_roots(counts: Floats) -> NDArray[np.uint8]:
    """Store each row as the fourth roots of its frequencies."""
    return np.round(255 * (counts / counts.max(axis=1, keepdims=True)) ** 0.25).astype(np.uint8)


def _blurred(counts: Floats) -> Floats:
    """Spread a little of each count over its neighbours, so that tails fade slowly."""
    distance = np.abs(np.subtract.outer(np.arange(ALPHABET), np.arange(ALPHABET)))
    return np.minimum(counts, 4) @ (0.1 * 0.7**distance)


def _possible() -> Floats:
    """Return a small count for each word and split that can occur: (kind, total, symbol)."""
    symbols = np.arange(ALPHABET)
    words = [
        np.tile(symbols < 2 * lattice.dimension, (ALPHABET, 1))
        for lattice in LATTICES[: _core.DENSE_LATTICES]
    ]
    return 0.3 * np.array([*words, *[symbols <= symbols[:, None]] * _core.SPLIT_KINDS])


def flag_odds(counts: Floats) -> NDArray[np.int16]:
    """Turn counts into chances. A rare context leans on those with its parent and neighbours."""
    grouped = counts.reshape(-1, _core.NEAR_CONTEXTS, 2)
    overall = grouped.sum(axis=0) + 1
    smooth = grouped + 4 * overall / overall.sum(axis=1, keepdims=True)
    one = 1 << _core.FLAG_BITS
    odds = one * smooth[..., 1] / smooth.sum(axis=2)
    return odds.round().clip(one >> 11, one - (one >> 8)).astype(np.int16).ravel()
