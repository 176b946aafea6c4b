"""The encoder's fit of a frame's global motion, and of the weight in its pairs.

A camera's shake does not follow a straight path, so it spoils every temporal candidate alike. One
affine motion for the frame mends them all, and gives a zoom or a turn to the cells one by one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Shape
from lvqcodec.video.motion.base import FINE_BITS, RD_LAMBDA, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks._field import LARGEST_TERM, compensate
from lvqcodec.video.motion.blocks._moments import cell_moments
from lvqcodec.video.motion.blocks.field import (
    BI_WEIGHT_UNIT,
    GLOBAL_TERMS,
    BlockField,
    Ints,
    TemporalCandidates,
    Tools,
)

Floats = NDArray[np.floating]

_ROUNDS = 2  # of Gauss-Newton, each at the price of a compensation
_REWEIGHTINGS = 3
_STRAY = 4.0  # quarter samples: a coarse vector so far from the fit has half the weight
_NEAR = 3  # quarter samples: Gauss-Newton finds a smaller motion without the coarse vectors
_SLOPE = 1 / 8  # of the change over two samples, for each quarter sample
_MOST_SAVED = 1.0  # bits for each cell: beyond this, a vector of its own would serve as well
_TERM_BITS = 3.0  # a guess at the bits of a term's sign and class
_BI_WEIGHT_BITS = 6.0
_BI_WEIGHT_TRUST = 0.5  # the share of a smaller error that is left once the residual is coded


def fit_global_motion(
    refs: ReferenceSet, target: SearchTarget, candidates: TemporalCandidates, seeds: Ints
) -> tuple[int, ...]:
    """Return the terms that save most, which may be all zero. `seeds` are coarse vectors."""
    grid, lumas = candidates.cells.shape[:2], [reference.planes[0] for reference in refs.references]
    basis = _global_basis(grid).reshape(-1, 2, GLOBAL_TERMS) / np.float32(max(grid))
    rd_lambda = RD_LAMBDA * target.step**2

    def moments_at(terms: Sequence[int]) -> Floats:
        field = BlockField(candidates.moved(terms), None, refs.distances)
        (prediction,) = compensate(field, lumas, (1, 1), FINE_BITS, both=False)
        return cell_moments(target.luma, prediction, None).reshape(-1, 6) / np.float32(rd_lambda)

    terms = best = Tools.global_motion
    moments = plain = moments_at(terms)
    if plain[:, -1].sum() < GLOBAL_TERMS * _TERM_BITS:
        return best
    most = 0.0
    coarse = _fit_vectors(
        basis,
        BlockField(candidates.cells, None, refs.distances).vectors,
        seeds,
        plain[:, 0] + plain[:, 2],
    )
    starts_far = np.abs(coarse).max() > _NEAR
    for round_ in range(_ROUNDS + starts_far):
        before = terms
        terms = _rounded(coarse) if starts_far and not round_ else _improved(basis, terms, moments)
        if terms == before:
            break
        moments = moments_at(terms)
        saved = np.clip(plain[:, -1] - moments[:, -1], -_MOST_SAVED, _MOST_SAVED).sum()
        if (saved := saved - _bits(terms)) > most:
            best, most = terms, saved
        elif starts_far and not round_ and saved < -_bits(terms):
            terms, moments = before, plain
    return best


def _global_basis(grid: Shape) -> Ints:
    """Give each cell's (y, x) for a shift down, one across, a zoom, a turn, a stretch and a shear.

    Divided by the grid's longer side, each is at most a quarter sample.
    """
    y, x = 2 * np.indices(grid, np.int32) + 1 - np.array(grid, np.int32)[:, None, None]
    one, zero = np.full_like(y, max(grid)), np.zeros_like(y)
    terms = [[one, zero, y, x, y, x], [zero, one, x, -y, -x, y]]
    return np.ascontiguousarray(np.moveaxis(np.array(terms), (0, 1), (2, 3)))


def _bits(terms: Sequence[int]) -> float:
    return sum(_TERM_BITS + abs(term).bit_length() if term else 1 for term in terms)


def _rounded(terms: Floats) -> tuple[int, ...]:
    return tuple(np.rint(terms).clip(-LARGEST_TERM, LARGEST_TERM).astype(int).tolist())


def _fit_vectors(basis: Floats, vectors: Ints, seeds: Ints, detail: Floats) -> Floats:
    """Fit what the coarse vectors add to the temporal ones, where most cells with detail agree."""
    gaps = (seeds[0] - vectors[..., 0, 1:]).reshape(-1, 2)
    terms = np.zeros(GLOBAL_TERMS)
    trusted = detail >= np.median(detail)
    basis, gaps = basis[trusted], gaps[trusted]
    terms[:2] = np.median(gaps, axis=0)
    rows = basis.reshape(-1, GLOBAL_TERMS)
    for _ in range(_REWEIGHTINGS):
        misses = np.square(gaps - basis @ terms).sum(axis=1) / _STRAY**2
        weighted = rows.T / np.square(1 + misses).repeat(2)
        terms = np.linalg.solve(
            weighted @ rows + np.eye(GLOBAL_TERMS) / 16, weighted @ gaps.ravel()
        )
    return terms


def _improved(basis: Floats, terms: tuple[int, ...], moments: Floats) -> tuple[int, ...]:
    """Take a Gauss-Newton step, in which cells that match badly count for less."""
    errors = moments[:, -1:]
    moments = moments / (1 + errors / (2 * np.median(errors) + _MOST_SAVED))
    rows = basis.reshape(-1, GLOBAL_TERMS)
    curved = moments[:, [[0, 1], [1, 2]]] @ basis
    curvature = _SLOPE**2 * rows.T @ curved.reshape(rows.shape) + np.eye(GLOBAL_TERMS) / 16
    ideal = terms + np.linalg.solve(curvature, _SLOPE * moments[:, 3:5].ravel() @ rows)
    return _rounded(ideal * (np.diag(curvature) * ideal**2 > _TERM_BITS))


def fit_bi_weight(refs: ReferenceSet, target: SearchTarget, field: BlockField) -> int:
    """Find the weight of least squared error in the pairs of references 0 and 1."""
    paired = (field.vectors[..., 0] == (0, 1)).all(axis=-1)
    if not paired.any():
        return 0
    lumas = [reference.planes[0] for reference in refs.references]
    prediction, difference = compensate(field, lumas, (1, 1), FINE_BITS)
    square, _, _, product, _, _ = cell_moments(target.luma, prediction, difference)[paired].sum(0)
    most = BI_WEIGHT_UNIT - 1
    weight = min(max(round(BI_WEIGHT_UNIT * float(product / (square + 1))), -most), most)
    saved = (2 * product - square * weight / BI_WEIGHT_UNIT) * weight / BI_WEIGHT_UNIT
    return weight if _BI_WEIGHT_TRUST * saved > _BI_WEIGHT_BITS * RD_LAMBDA * target.step**2 else 0
