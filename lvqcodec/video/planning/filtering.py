"""Motion-compensated smoothing over time, for frames that many others copy.

What such a frame does not share with its neighbours, noise above all, costs bits to code and
then spoils their prediction. So the encoder aims at a weighted mean of them all.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.base import COLOURS, Shot
from lvqcodec.video.motion.base import LEVEL, Goal, Pool, Reference, Scene
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.padding import padded
from lvqcodec.video.planning.cuts import Glance
from lvqcodec.video.planning.spectrum import Floats
from lvqcodec.video.scales import Scale, stored, subsampling

MOST_REACH = 8

_COARSEST_SCALE = 0.9  # of a frame that is smoothed
_REACH = {1: 0, 2: 0, 3: 0.6, 4: 1.2, 5: 2.0, 6: 2.4, 7: 2.8, 8: 3.2, 9: 3.2}
"""By effort: the frames each way that are mixed in, at a scale of 1. Finer frames reach further."""
_STRENGTH = 1.0  # the weight of a neighbour that matches
_TOLERANCE = 0.5  # the mismatch, in steps, that halves it
_EFFORT = 1
_LARGE = 1 << 20  # pixels: such frames share out one search, since each search takes much memory


class Filter:
    def __init__(
        self, clip: ClipFormat, effort: int, step: Callable[[], int], pool: Pool | None
    ) -> None:
        self._clip, self._reach, self._step = clip, _REACH[effort], step
        is_large = clip.width * clip.height > _LARGE
        self._frame_pool = None if is_large else pool
        self._search_pool = pool if is_large else None
        self._scale = Scale(clip.depth)

    def shot(self, glance: Glance, scale: float, near: Iterable[Glance]) -> Shot:
        reach = min(round(self._reach / scale), MOST_REACH)
        others = [
            other
            for other in near
            if other.scene == glance.scene and 0 < abs(other.time - glance.time) <= reach
        ]
        if scale > _COARSEST_SCALE or not others:
            return Shot(glance.frame, scale)
        return Shot(
            glance.frame,
            scale,
            target=self._smoothed(glance, scale, others),
            least_step=self._step() / 2,
        )

    def _smoothed(self, glance: Glance, scale: float, others: list[Glance]) -> Frame:
        own = [*map(self._scale.plane, glance.frame[:COLOURS])]
        sums = [np.zeros((2, *plane.shape), np.float32) for plane in own]
        align = partial(self._aligned, glance, scale)
        for aligned in (self._frame_pool.map if self._frame_pool else map)(align, others):
            for (moves, weights), ours, theirs in zip(sums, own, aligned, strict=True):
                difference = (theirs - ours).astype(np.float32)
                mismatch = _blurred(np.square(difference / (_TOLERANCE * self._step())))
                weight = _STRENGTH / (1 + mismatch * mismatch)
                moves += weight * difference
                weights += weight
        smoothed = (p + (m / (1 + w)).astype(np.int32) for p, (m, w) in zip(own, sums, strict=True))
        return *map(self._scale.samples, smoothed), *glance.frame[COLOURS:]

    def _aligned(self, glance: Glance, scale: float, other: Glance) -> list[Plane]:
        model = BlockMotion(self._clip.shapes, subsampling(self._clip))
        planes = [stored(plane, self._clip.depth) for plane in other.frame[:COLOURS]]
        scene = Scene(glance.time, [Reference(other.time, planes)])
        luma = stored(glance.frame[0], self._clip.depth)
        goal = Goal(luma, scale * self._step() * LEVEL / UNIT, _EFFORT, self._search_pool)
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
