"""The tables of block motion, their prices, and the code of a frame's tools and leaves."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.entropy import AdaptiveTables, CompiledCoder
from lvqcodec.video.motion.base import ReferenceSet, Statistics
from lvqcodec.video.motion.blocks import _syntax
from lvqcodec.video.motion.blocks.field import BI_WEIGHT_UNIT, GLOBAL_TERMS, Ints, Tools
from lvqcodec.video.motion.numbers import code_signed
from lvqcodec.video.motion.trained import trained_arrays

LEAF_TABLES = "split", "kind", "pick", "reference", "y", "x"

_FAMILIES = 4  # P frames, and B frames that are 1, 2 or more frames after their first reference
_CLASSES = _syntax.CLASS_COUNT  # a component's class is the bit length of its magnitude
_GAIN, _LIMIT = 16, 1 << 12
_WEIGHT = 6  # of the counts below, which are rounded from the training clips

_TOOL_FLAGS = [[1, 63], [12, 4], [8, 8]]
_OVERLAPPED, _BI_WEIGHTED, _GLOBAL = range(len(_TOOL_FLAGS))
_BI_WEIGHTS = [1, 1, 1, 1, 2, 6, 12, 12, 6, 2, 1, 1, 1, 1]
_GLOBAL_CLASSES = [[8, 10, 10, 6, 3, 2, 1, 1, 1, 1, 1]] * 2 + [[24, 8, 5, 3, 2, 1, 1, 1, 1, 1, 1]]
LARGEST_GLOBAL_TERM = (1 << len(_GLOBAL_CLASSES[0]) - 1) - 1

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


@cache
def _basic_counts() -> dict[str, NDArray[np.int64]]:
    """Every context of the neighbours starts alike. The basic syntax uses only the first."""

    def counts(*parts: ArrayLike) -> NDArray[np.int64]:
        rows = np.concatenate([np.reshape(part, (-1, np.shape(part)[-1])) for part in parts])
        return np.maximum(_WEIGHT * rows, 1)

    small, spread, large = (row + [0] * (_CLASSES - len(row)) for row in (_SMALL, _SPREAD, _LARGE))
    b_families = _FAMILIES - 1
    splits = counts(_P_SPLITS, [_B_SPLITS] * b_families).reshape(-1, 1, 2, 2)
    return {
        "split": splits.repeat(_syntax.SPLIT_CONTEXT_COUNT // 2, 1).reshape(-1, 2),
        "kind": counts(_P_KINDS, [_B_KINDS] * b_families).repeat(_syntax.KIND_CONTEXT_COUNT, 0),
        "pick": counts(_PICKS),
        "reference": counts(_P_REFERENCES, [_B_REFERENCES] * b_families),
        "y": counts([[small, spread, spread, spread]] * _FAMILIES),
        "x": counts([[small, small, spread, large]] * _FAMILIES * _syntax.ROLE_COUNT),
    }


def _extended_counts() -> dict[str, NDArray[np.int64]]:
    return {name: trained_arrays()[f"motion.{name}"] for name in LEAF_TABLES}


def initial_statistics(extended: bool) -> Statistics:
    counts = _extended_counts() if extended else _basic_counts()
    return {name: AdaptiveTables(counts[name], _GAIN, _LIMIT) for name in LEAF_TABLES} | {
        "tools": AdaptiveTables(_TOOL_FLAGS * _FAMILIES, gain=4, limit=1 << 7),
        "bi weight": AdaptiveTables(_BI_WEIGHTS, gain=4, limit=1 << 8),
        "global": AdaptiveTables(_GLOBAL_CLASSES, gain=4, limit=1 << 9),
    }


def _family(refs: ReferenceSet) -> int:
    return min(refs.time - refs.references[0].time, _FAMILIES - 1) if refs.layer else 0


def _counts(statistics: Statistics, refs: ReferenceSet) -> list[NDArray[np.int64]]:
    """Return views of the rows of this frame's family. All families share the picks."""
    tables = {name: statistics[name].counts for name in LEAF_TABLES}
    return [
        counts if name == "pick" else counts.reshape(_FAMILIES, -1, counts.shape[1])[_family(refs)]
        for name, counts in tables.items()
    ]


def prices(statistics: Statistics, refs: ReferenceSet) -> NDArray[np.float32]:
    """Give the bits of every symbol as the tables stand, laid out as the search's `Prices`."""
    *others, y, x = (
        np.log2(counts.sum(1, keepdims=True) / counts, dtype=np.float32)
        for counts in _counts(statistics, refs)
    )
    classes = np.arange(_CLASSES, dtype=np.float32)
    contexts = np.minimum(np.arange(_CLASSES), _syntax.Y_CONTEXT_COUNT - 1)
    x = x.reshape(len(y), -1, _CLASSES)[:, contexts] + classes
    return np.concatenate([*others, (y + classes)[..., None] + x], axis=None)


def code_tools(
    coder: CompiledCoder, statistics: Statistics, refs: ReferenceSet, wanted: Tools | None
) -> Tools:
    def flag(tool: int, value: bool | None) -> bool:
        row = _family(refs) * len(_TOOL_FLAGS) + tool
        return bool(coder.symbol(statistics["tools"], row, value))

    overlapped = flag(_OVERLAPPED, wanted and wanted.overlapped)
    bi_weight, terms = 0, Tools.global_motion
    if len(refs.references) > 1 and flag(_BI_WEIGHTED, wanted and wanted.bi_weight != 0):
        weights = [weight for weight in range(1 - BI_WEIGHT_UNIT, BI_WEIGHT_UNIT) if weight]
        index = wanted and weights.index(wanted.bi_weight)
        bi_weight = weights[coder.symbol(statistics["bi weight"], 0, index)]
    if flag(_GLOBAL, wanted and any(wanted.global_motion)):
        rows = np.arange(GLOBAL_TERMS) // 2
        given = None if wanted is None else np.array(wanted.global_motion, np.int32)
        terms = tuple(code_signed(coder, statistics["global"], rows, given).tolist())
    return Tools(overlapped, bi_weight, terms)


def code_leaves(
    coder: CompiledCoder,
    statistics: Statistics,
    refs: ReferenceSet,
    hints: Ints,
    extended: bool,
    wanted: Ints | None,
) -> Ints:
    """Code the leaves, and return a grid that has each whole at its top left cell."""
    start, counts, tables = coder.engine.bits, _counts(statistics, refs), statistics["split"]
    leaves = _syntax.code_leaves(
        coder.engine,
        counts,
        tables.gain,
        tables.limit,
        extended,
        hints,
        len(refs.references),
        wanted,
    )
    if coder.ledger:
        coder.ledger.add(np.array([coder.engine.bits - start]))
    return leaves
