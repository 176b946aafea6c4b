"""Motion-compensated smoothing over time, for frames that many others copy.

What such a frame does not share with its neighbours, noise above all, costs bits to code and
then spoils their prediction. So the encoder aims at a weighted mean of them all.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.base import COLOURS, FramePlan
from lvqcodec.video.frame.scales import Scale, stored, subsampling
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.gop.lookahead.spectrum import Floats
from lvqcodec.video.motion.base import LEVEL, Pool, Reference, ReferenceSet, SearchTarget
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.padding import padded

MOST_REACH = 8

_COARSEST_SCALE = 0.9  # of a frame that is smoothed
_REACH = {1: 0, 2: 0, 3: 0.6, 4: 1.2, 5: 2.0, 6: 2.4, 7: 2.8, 8: 3.2, 9: 3.2}
"""By effort: the frames each way that are mixed in, at a scale of 1. Finer frames reach further."""
_STRENGTH = 1.0  # the weight of a neighbour that matches
_TOLERANCE = 0.5  # the mismatch, in steps, that halves it
_EFFORT = 1
_LARGE = 1 << 20  # pixels: such frames share out one search, since each search takes much memory


class TemporalFilter:
    def __init__(
        self, clip: ClipFormat, effort: int, step: Callable[[], int], pool: Pool | None
    ) -> None:
        self._clip, self._reach, self._step = clip, _REACH[effort], step
        is_large = clip.width * clip.height > _LARGE
        self._frame_pool = None if is_large else pool
        self._search_pool = pool if is_large else None
        self._scale = Scale(clip.depth)

    def plan(
        self, frame: LookaheadFrame, scale: float, near: Iterable[LookaheadFrame]
    ) -> FramePlan:
        reach = min(round(self._reach / scale), MOST_REACH)
        others = [
            other
            for other in near
            if other.scene == frame.scene and 0 < abs(other.time - frame.time) <= reach
        ]
        if scale > _COARSEST_SCALE or not others:
            return FramePlan(frame.samples, scale)
        return FramePlan(
            frame.samples,
            scale,
            target=self._smoothed(frame, scale, others),
            least_step=self._step() / 2,
        )

    def _smoothed(self, frame: LookaheadFrame, scale: float, others: list[LookaheadFrame]) -> Frame:
        own = [*map(self._scale.plane, frame.samples[:COLOURS])]
        sums = [np.zeros((2, *plane.shape), np.float32) for plane in own]
        align = partial(self._aligned, frame, scale)
        for aligned in (self._frame_pool.map if self._frame_pool else map)(align, others):
            for (moves, weights), ours, theirs in zip(sums, own, aligned, strict=True):
                difference = (theirs - ours).astype(np.float32)
                mismatch = _blurred(np.square(difference / (_TOLERANCE * self._step())))
                weight = _STRENGTH / (1 + mismatch * mismatch)
                moves += weight * difference
                weights += weight
        smoothed = (p + (m / (1 + w)).astype(np.int32) for p, (m, w) in zip(own, sums, strict=True))
        return *map(self._scale.samples, smoothed), *frame.samples[COLOURS:]

    def _aligned(self, frame: LookaheadFrame, scale: float, other: LookaheadFrame) -> list[Plane]:
        model = BlockMotion(self._clip.shapes, subsampling(self._clip))
        planes = [stored(plane, self._clip.depth) for plane in other.samples[:COLOURS]]
        scene = ReferenceSet(frame.time, [Reference(other.time, planes)])
        luma = stored(frame.samples[0], self._clip.depth)
        goal = SearchTarget(luma, scale * self._step() * LEVEL / UNIT, _EFFORT, self._search_pool)
        motion = model.estimate(model.statistics(), scene, goal)
        return [
            self._scale.compensated(model.compensate(scene, motion, plane)[0])
            for plane in range(len(planes))
        ]


def _blurred(plane: Floats) -> Floats:
    """Average over 5×5 samples."""
    height, width = plane.shape
    wide = padded(plane, 2)
    down = np.sum([wide[y : y + height] for y in range(5)], axis=0)
    return np.sum([down[:, x : x + width] for x in range(5)], axis=0) / 25
