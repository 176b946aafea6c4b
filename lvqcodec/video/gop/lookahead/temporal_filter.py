"""Motion-compensated temporal filtering (MCTF), for frames that many others copy.

What such a frame does not share with its neighbours, noise above all, costs bits to code and
then spoils their prediction. So the encoder aims at a weighted mean of them all.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.presets import Preset
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.base import COLOURS, FramePlan
from lvqcodec.video.frame.scales import Scale, stored, subsampling
from lvqcodec.video.frame.thumbnail import with_chroma
from lvqcodec.video.gop.lookahead._spectrum import mix_in
from lvqcodec.video.gop.lookahead.cuts import LookaheadFrame
from lvqcodec.video.motion.base import LEVEL, Pool, Reference, ReferenceSet, SearchTarget, Stored
from lvqcodec.video.motion.blocks import BlockMotion

MOST_REACH = 8

_COARSEST_SCALE = 0.9  # of a frame that is filtered
_STRENGTH = 1.0  # the weight of a neighbour that matches
_TOLERANCE = 0.4  # the mismatch, in steps, that halves it
_LARGE = 1 << 19  # pixels: such frames share out one search, since each search takes much memory


class TemporalFilter:
    def __init__(
        self, clip: ClipFormat, preset: Preset, step: Callable[[], int], pool: Pool | None
    ) -> None:
        self._clip, self._reach, self._step = clip, preset.temporal_filter_reach, step
        is_large = clip.width * clip.height > _LARGE
        self._frame_pool = None if is_large else pool
        self._search_pool = pool if is_large else None
        self._scale, self._search = Scale(clip.depth), preset.lookahead_search

    def plan(
        self, frame: LookaheadFrame, scale: float, near: Iterable[LookaheadFrame]
    ) -> FramePlan:
        reach = min(round(self._reach / scale), MOST_REACH)
        others = [
            other
            for other in near
            if other.scene == frame.scene and not other.flash
            if 0 < abs(other.number - frame.number) <= reach
        ]
        if scale > _COARSEST_SCALE or frame.is_screen or not others:
            return FramePlan(frame.samples, scale)
        target = self._filtered(frame, scale, others)
        return FramePlan(frame.samples, scale, target=target, least_step=self._step() / 2)

    def _filtered(self, frame: LookaheadFrame, scale: float, others: list[LookaheadFrame]) -> Frame:
        own = [*map(self._scale.plane, frame.samples[:COLOURS])]
        sums = [np.zeros((2, *plane.shape), np.float32) for plane in own]
        align = partial(self._aligned, frame, self._stored(frame), scale)
        for aligned in (self._frame_pool.map if self._frame_pool else map)(align, others):
            for ours, theirs, total in zip(own, aligned, sums, strict=True):
                mix_in(ours, theirs, _TOLERANCE * self._step(), _STRENGTH, total)
        means = (p + (m / (1 + w)).astype(np.int32) for p, (m, w) in zip(own, sums, strict=True))
        return *map(self._scale.samples, means), *frame.samples[COLOURS:]

    def _stored(self, frame: LookaheadFrame) -> list[Stored]:
        return [stored(plane, self._clip.depth) for plane in frame.samples[:COLOURS]]

    def _aligned(
        self, frame: LookaheadFrame, own: list[Stored], scale: float, other: LookaheadFrame
    ) -> list[Plane]:
        model, planes = BlockMotion(self._clip.shapes, subsampling(self._clip)), self._stored(other)
        step = scale * self._step() * LEVEL / UNIT
        weight = with_chroma(frame.content.weight_for(other.content, step), own[1:], planes[1:])
        refs = ReferenceSet(frame.number, [weight.on(Reference(other.number, planes))])
        target = SearchTarget(own[0], step, self._search, self._search_pool)
        motion = model.estimate(model.statistics(), refs, target)
        return [
            model.compensate(refs, motion, plane, self._scale.dropped_bits, both=False)[0]
            for plane in range(len(planes))
        ]
