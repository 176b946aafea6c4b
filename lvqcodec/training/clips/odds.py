"""The first odds of block motion: what the coder learns from many frames, ever more slowly."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Draft
from lvqcodec.video.motion.blocks._field import MotionTables
from lvqcodec.video.motion.blocks.field import BlockField

_LEARNING_RATES = 7, 8, 9, 10, 11, 12  # of each pass, as halvings


class MotionExample(NamedTuple):
    parent: BlockField | None
    gap: int
    field: BlockField


def fit_odds(
    examples: Sequence[MotionExample], rng: np.random.Generator
) -> dict[str, NDArray[Any]]:
    tables = MotionTables(None)
    for halvings in _LEARNING_RATES:
        tables.set_learning_rate(halvings)
        for number in rng.permutation(len(examples)):
            parent, gap, field = examples[number]
            assert field.leaves is not None
            room = replace(field, cells=field.cells.copy(), leaves=field.leaves.copy())
            tables.code(Draft().engine, parent, gap, field, room)
    return tables.arrays()
