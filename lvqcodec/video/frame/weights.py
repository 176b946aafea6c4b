"""Weighted prediction: a gain and an offset for each reference, as in a fade or a flash."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.video.frame import _planes
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.frame.scales import BLACK, WHITE
from lvqcodec.video.motion.base import LEVEL, Reference, ReferenceSet, Stored
from lvqcodec.video.motion.numbers import code_signed

GAIN_BITS = 7
UNIT_GAIN = 1 << GAIN_BITS
OFFSET_UNIT = LEVEL // 2
PRECISIONS = 4
"""A weight's change of gain and its offset are multiples of 1, 2, 4 or 8."""

_CLASSES = [[2, 3, 4, 4, 3, 2, 1, 1, 1, 1], [6, 4, 4, 3, 2, 2, 1, 1, 1, 1]]  # of gain and offset
LARGEST = (1 << len(_CLASSES[0]) - 1) - 1
_AFTER_NONE, _AFTER_WEIGHTS, _REFERENCE, _CHROMA = range(4)


class Weight(NamedTuple):
    """Luma is multiplied about black, and then moved."""

    change: int = 0
    """The gain less UNIT_GAIN."""
    offset: int = 0
    """In OFFSET_UNITs."""
    chroma: bool = False
    """Whether chroma has the gain too, about grey."""

    @property
    def gain(self) -> float:
        return 1 + self.change / UNIT_GAIN

    def on_luma(self, plane: Stored) -> Stored:
        offset = self.offset * OFFSET_UNIT - self.change * BLACK // UNIT_GAIN
        return _planes.weighted(plane, UNIT_GAIN + self.change, GAIN_BITS, offset, BLACK, WHITE)

    def on_chroma(self, plane: Stored) -> Stored:
        if not self.chroma:
            return plane
        return _planes.weighted(plane, UNIT_GAIN + self.change, GAIN_BITS, 0, BLACK, WHITE)

    def on(self, reference: Reference) -> Reference:
        if self == UNWEIGHTED:
            return reference
        luma, *chroma = reference.planes[:COLOURS]
        planes = [self.on_luma(luma), *map(self.on_chroma, chroma), *reference.planes[COLOURS:]]
        return replace(reference, planes=planes)


UNWEIGHTED = Weight()


def weighted(refs: ReferenceSet, weights: Sequence[Weight]) -> ReferenceSet:
    """Apply one weight to each reference, or none at all."""
    return (
        replace(refs, references=[*map(Weight.on, weights, refs.references)]) if weights else refs
    )


class WeightCode:
    def __init__(self) -> None:
        self._flags = AdaptiveTables([[31, 1], [4, 12], [6, 10], [8, 8]], gain=4, limit=1 << 8)
        self._precisions = AdaptiveTables([1] * PRECISIONS, gain=1, limit=1 << 6)
        self._classes = AdaptiveTables(_CLASSES, gain=2, limit=1 << 8)
        self._were_used = False

    def code(self, coder: Coder, count: int, wanted: Sequence[Weight] | None) -> list[Weight]:
        """Code the weights of so many references, or an empty list."""
        row = _AFTER_WEIGHTS if self._were_used else _AFTER_NONE
        self._were_used = bool(
            coder.symbol(self._flags, row, None if wanted is None else len(wanted) > 0)
        )
        if not self._were_used:
            return []
        return [self._code_one(coder, wanted[n] if wanted else None) for n in range(count)]

    def _code_one(self, coder: Coder, wanted: Weight | None) -> Weight:
        if not coder.symbol(self._flags, _REFERENCE, wanted and wanted != UNWEIGHTED):
            return UNWEIGHTED
        precision = coder.symbol(self._precisions, 0, wanted and _precision_of(wanted))
        given = None if wanted is None else np.array(wanted[:2], np.int32) >> precision
        change, offset = (
            code_signed(coder, self._classes, np.arange(2), given) << precision
        ).tolist()
        return Weight(
            change, offset, bool(coder.symbol(self._flags, _CHROMA, wanted and wanted.chroma))
        )


def _precision_of(weight: Weight) -> int:
    bits = weight.change | weight.offset | 1 << PRECISIONS - 1
    return (bits & -bits).bit_length() - 1
