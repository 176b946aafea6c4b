"""Weighted prediction: a gain and an offset for each reference, as in a fade or a flash."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lvqcodec.video.frame import _planes
from lvqcodec.video.frame._syntax import WEIGHT_GAIN_BITS
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.motion.base import LEVEL, Reference, ReferenceSet, Stored

UNIT_GAIN = 1 << WEIGHT_GAIN_BITS
OFFSET_UNIT = LEVEL // 2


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
        return _planes.weighted(plane, self.change, self.offset, is_luma=True)

    def on_chroma(self, plane: Stored) -> Stored:
        return _planes.weighted(plane, self.change, 0, is_luma=False) if self.chroma else plane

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
