"""The code of the quadtree and its leaves.

No symbol's table depends on a vector, so each kind of symbol takes one call of the range coder
for the whole frame, and the vectors are worked out afterwards.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.errors import StreamError
from lvqcodec.video.motion.base import MOST_REFERENCES, ReferenceSet, Statistics
from lvqcodec.video.motion.blocks.field import (
    BI,
    CHANGES,
    KIND,
    MERGE,
    MERGE_DELTA,
    PICK,
    SIZE,
    SIZES,
    Ints,
    TemporalCandidates,
)
from lvqcodec.video.motion.numbers import classes_of, code_places

_FAMILIES = 4  # P frames, and B frames that are 1, 2 or more frames after their first reference
_ROLES = 4  # a change belongs to a SHIFT, a SINGLE, or to a PAIR as its first or second
_CLASSES = 15  # a component's class is the bit length of its magnitude
_Y_CONTEXTS = 4  # the class of y, up to 3, chooses the table for that of x
_GAIN, _LIMIT = 16, 1 << 12
_WEIGHT = 6  # of the counts below, which are rounded from the training clips

_P_SPLITS = [[[24, 12], [4, 32]], [[24, 12], [6, 32]], [[24, 12], [10, 28]]]
_B_SPLITS = [[[28, 8], [8, 28]], [[40, 2], [10, 26]], [[36, 5], [18, 20]]]
_P_KINDS = [[24, 8, 4, 2, 2], [24, 16, 6, 4, 6], [14, 28, 22, 5, 7], [4, 56, 48, 12, 8]]
_B_KINDS = [[40, 6, 2, 2, 2], [36, 12, 6, 4, 10], [14, 36, 14, 9, 8], [4, 64, 26, 28, 8]]
_PICKS = [[1] * 5, [60, 46, 8, 9, 3], [60, 42, 10, 8, 2], [48, 40, 14, 3, 1], [48, 30, 10, 7, 2]]
_P_REFERENCES = [[1] * 4, [16, 18, 8, 3], [40, 2, 1, 1], [4, 26, 8, 4]]
_B_REFERENCES = [[1] * 4, [26, 22, 2, 1], [48, 2, 1, 1], [1, 44, 3, 1]]
_SMALL = [22, 28, 18, 6, 2, 1]
_SPREAD = [26, 13, 9, 7, 5, 4, 2, 1]
_LARGE = [14, 10, 11, 14, 9, 4, 2, 1]


def initial_statistics() -> Statistics:
    def tables(*parts: ArrayLike) -> AdaptiveTables:
        counts = np.concatenate([np.reshape(part, (-1, np.shape(part)[-1])) for part in parts])
        return AdaptiveTables(np.maximum(_WEIGHT * counts, 1), _GAIN, _LIMIT)

    small, spread, large = (row + [0] * (_CLASSES - len(row)) for row in (_SMALL, _SPREAD, _LARGE))
    b_families = _FAMILIES - 1
    return {
        "split": tables(_P_SPLITS, [_B_SPLITS] * b_families),
        "kind": tables(_P_KINDS, [_B_KINDS] * b_families),
        "pick": tables(_PICKS),
        "reference": tables(_P_REFERENCES, [_B_REFERENCES] * b_families),
        "y": tables([[small, spread, spread, spread]] * _FAMILIES),
        "x": tables([[small, small, spread, large]] * _FAMILIES * _ROLES),
    }


def _family(refs: ReferenceSet) -> int:
    return min(refs.time - refs.references[0].time, _FAMILIES - 1) if refs.layer else 0


def prices(statistics: Statistics, refs: ReferenceSet) -> NDArray[np.float32]:
    """Give the bits of every symbol as the tables stand, laid out as the search's `Prices`."""

    def bits(name: str, families: int = _FAMILIES) -> NDArray[np.float32]:
        counts = statistics[name].counts
        counts = counts.reshape(families, -1, counts.shape[1])[_family(refs) % families]
        return np.log2(counts.sum(1, keepdims=True) / counts, dtype=np.float32)

    classes = np.arange(_CLASSES, dtype=np.float32)
    contexts = np.minimum(np.arange(_CLASSES), _Y_CONTEXTS - 1)
    x = bits("x").reshape(_ROLES, _Y_CONTEXTS, _CLASSES)[:, contexts] + classes
    changes = (bits("y") + classes)[..., None] + x
    parts = bits("split"), bits("kind"), bits("pick", 1), bits("reference"), changes
    return np.concatenate(parts, axis=None)


def code_leaves(
    coder: Coder,
    statistics: Statistics,
    refs: ReferenceSet,
    candidates: TemporalCandidates,
    wanted: Ints | None,
) -> Ints:
    """Code the leaves, and return them at their top left cells of an otherwise empty grid."""
    family = _family(refs)
    rows, columns, levels = _code_tree(coder, statistics["split"], family, candidates.sizes, wanted)
    known = None if wanted is None else wanted[rows, columns]
    leaves = np.zeros((len(rows), 9), np.int32)
    leaves[:, SIZE] = SIZES[0] >> levels
    kinds = leaves[:, KIND] = coder.adaptive(
        statistics["kind"], family * len(SIZES) + levels, None if known is None else known[:, KIND]
    )
    if (picking := np.flatnonzero(kinds >= MERGE)).size:
        leaves[picking, PICK] = coder.adaptive(
            statistics["pick"], kinds[picking], None if known is None else known[picking, PICK]
        )
    # Seen as triples, a leaf is its head and then its two changes.
    firsts, seconds = np.flatnonzero(kinds >= MERGE_DELTA), np.flatnonzero(kinds == BI)
    if firsts.size:
        places = np.concatenate([3 * firsts + 1, 3 * seconds + 2])
        roles = np.concatenate([kinds[firsts] - MERGE_DELTA, np.full(len(seconds), _ROLES - 1)])
        changes = None if known is None else known.reshape(-1, CHANGES)[places]
        coded = _code_changes(coder, statistics, family * _ROLES + roles, changes)
        if coded[:, 0].max() >= min(len(refs.references), MOST_REFERENCES):
            raise StreamError("the stream is damaged: a vector points to a frame that is not there")
        leaves.reshape(-1, CHANGES)[places] = coded
    grid = np.zeros((*candidates.sizes.shape, 9), np.int32)
    grid[rows, columns] = leaves
    return grid


def _code_tree(
    coder: Coder, tables: AdaptiveTables, family: int, hints: Ints, wanted: Ints | None
) -> tuple[NDArray[np.intp], ...]:
    """Code the splits level by level. Return each leaf's row, column and level, in raster order."""
    levels = np.full(hints.shape, -1)
    levels[:: SIZES[0], :: SIZES[0]] = 0
    for level, size in enumerate(SIZES[:-1]):
        nodes = levels[::size, ::size] == level
        if not nodes.any():
            break
        contexts = 2 * (family * (len(SIZES) - 1) + level) + (hints[::size, ::size][nodes] < size)
        splits = None if wanted is None else wanted[::size, ::size, SIZE][nodes] < size
        nodes[nodes] = coder.adaptive(tables, contexts, splits)
        children = levels[:: size // 2, :: size // 2]
        children[nodes.repeat(2, 0).repeat(2, 1)[: len(children), : children.shape[1]]] = level + 1
    rows, columns = np.nonzero(levels >= 0)
    return rows, columns, levels[rows, columns]


def _code_changes(
    coder: Coder, statistics: Statistics, roles: NDArray[np.integer], wanted: Ints | None
) -> Ints:
    """Code (reference, y, x): the classes under tables, then signs and low bits as they are."""
    changes = np.zeros((len(roles), 3), np.int32)
    if (free := np.flatnonzero(roles % _ROLES)).size:
        changes[free, 0] = coder.adaptive(
            statistics["reference"], roles[free], None if wanted is None else wanted[free, 0]
        )
    known = None if wanted is None else classes_of(wanted[:, 1:])
    classes = np.empty((len(roles), 2), np.int32)
    classes[:, 0] = coder.adaptive(statistics["y"], roles, None if known is None else known[:, 0])
    contexts = roles * _Y_CONTEXTS + np.minimum(classes[:, 0], _Y_CONTEXTS - 1)
    classes[:, 1] = coder.adaptive(
        statistics["x"], contexts, None if known is None else known[:, 1]
    )
    changes[:, 1:] = code_places(coder, classes, None if wanted is None else wanted[:, 1:])
    return changes
