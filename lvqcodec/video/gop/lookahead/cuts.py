"""Where key frames go and where GOPs end, judged from small copies of the frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lvqcodec.picture import Frame
from lvqcodec.video.frame.scales import stored
from lvqcodec.video.gop.base import LONGEST_GOP
from lvqcodec.video.gop.lookahead.spectrum import blocks_of, detail_bits
from lvqcodec.video.motion.base import LEVEL, Stored
from lvqcodec.video.motion.matching import BLOCK, Pyramid, halve, match, pyramid_of

_THUMBNAIL_PIXELS = 1 << 15
_JUDGING_STEP = 12 * LEVEL
_CUT = 0.9  # a new scene costs at least this share of a key frame when it is predicted,
_SUDDEN = 1.5  # and this many times what the frame before it did,
_LEAST_BITS = 0.02  # and this many bits a pixel
_TOO_FAR = 0.75  # a GOP is halved while its P frame would cost this share of a key frame
_SHORTEST_GOP = 4


@dataclass(frozen=True, eq=False)
class LookaheadFrame:
    """A frame that waits to be coded."""

    time: int
    samples: Frame
    depth: int
    scene: int = 0
    """The time of the last scene cut."""
    key: bool = False

    def luma(self, most_pixels: int) -> Stored:
        luma = stored(self.samples[0], self.depth)
        while luma.size > most_pixels:
            luma = halve(luma)
        return luma


GopFrames = list[LookaheadFrame]
"""The frames of one GOP."""


class _Thumbnail:
    def __init__(self, frame: LookaheadFrame) -> None:
        self._luma = frame.luma(_THUMBNAIL_PIXELS)
        self._pyramid: Pyramid = pyramid_of(self._luma)
        self._blocks = blocks_of(self._luma)
        self.least_bits = _LEAST_BITS * self._luma.size + BLOCK

    @cached_property
    def bits_alone(self) -> float:
        return detail_bits(self._blocks, _JUDGING_STEP)

    def bits_after(self, other: "_Thumbnail") -> float:
        vectors = match(self._pyramid, other._pyramid)
        padded = other._blocks.swapaxes(1, 2).reshape(len(vectors) * BLOCK, -1)
        places = sliding_window_view(padded, (BLOCK, BLOCK))
        tops, lefts = BLOCK * np.indices(vectors.shape[:2]) + np.moveaxis(vectors, -1, 0)
        found = places[tops.clip(0, len(places) - 1), lefts.clip(0, places.shape[1] - 1)]
        return detail_bits(self._blocks - found, _JUDGING_STEP)


def find_key_frames(frames: Iterable[Frame], depth: int, keyint: int) -> Iterator[LookaheadFrame]:
    """Number the frames and find the key frames, without reading ahead."""
    previous, previous_bits, scene, last_key = None, 0.0, 0, 0
    for time, samples in enumerate(frames):
        frame = LookaheadFrame(time, samples, depth)
        thumbnail = _Thumbnail(frame)
        if previous:
            bits = thumbnail.bits_after(previous)
            usual = max(_SUDDEN * previous_bits, thumbnail.least_bits)
            if bits > usual and bits > _CUT * thumbnail.bits_alone:
                scene = time
            previous_bits = bits
        if scene == time or time - last_key >= keyint:
            last_key = time
        previous = thumbnail
        yield replace(frame, scene=scene, key=last_key == time)


def split_into_gops(seen: Iterable[LookaheadFrame]) -> Iterator[GopFrames]:
    """Gather frames into GOPs: each key frame alone, the others as many as motion allows."""
    waiting: GopFrames = []  # the last frame of the GOP before, then those without a GOP

    def first_gop() -> GopFrames:
        anchor, length = _Thumbnail(waiting[0]), len(waiting) - 1
        while length > _SHORTEST_GOP:
            end = _Thumbnail(waiting[length])
            if end.bits_after(anchor) < _TOO_FAR * end.bits_alone + end.least_bits:
                break
            length = 1 << (length - 1).bit_length() - 1
        run = waiting[1 : length + 1]
        del waiting[:length]
        return run

    for frame in seen:
        if frame.key:
            while len(waiting) > 1:
                yield first_gop()
            waiting.clear()
            yield [frame]
        waiting.append(frame)
        if len(waiting) > LONGEST_GOP:
            yield first_gop()
    while len(waiting) > 1:
        yield first_gop()
