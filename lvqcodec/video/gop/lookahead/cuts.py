"""What each frame is to the one before it: a repeat, a flash, a new scene or a cut back."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import TypeVar

import numpy as np

from lvqcodec.picture import Frame
from lvqcodec.video.frame.scales import stored
from lvqcodec.video.frame.screen_content import is_edited, is_screen
from lvqcodec.video.frame.thumbnail import Thumbnail
from lvqcodec.video.gop.lookahead.spectrum import detail_bits
from lvqcodec.video.gop.structure import set_aside
from lvqcodec.video.motion.base import Stored
from lvqcodec.video.motion.matching import BLOCK

T = TypeVar("T")

LONGEST_FLASH = 2

_JUDGING_STEP = 12  # levels
_CUTS = (0.9, 1.3), (0.8, 3.0)
"""Predicted, a new scene costs at least one of these shares of an intra frame, and so many times
the share of the frame before it."""
_LEAST_BITS = 0.02  # for each pixel: a frame that costs less is never a cut
_CUT_BACK = 0.9  # an earlier scene is taken up again if it brings the cost down to this share
_FLASH = 16  # levels that the mean brightness jumps by
_KEY_AT_CUT = 0.5  # of keyint; a cut sooner after a key frame keeps the scenes before it at hand


class Content(Thumbnail):
    """A thumbnail that guesses the bits of its frame."""

    @property
    def least_bits(self) -> float:
        """What is too little to matter."""
        return _LEAST_BITS * self.luma.size + BLOCK

    @cached_property
    def bits_alone(self) -> float:
        return detail_bits(self.blocks, _JUDGING_STEP)

    def bits_after(self, other: Thumbnail) -> float:
        return detail_bits(self.error_after(other), _JUDGING_STEP)


@dataclass(frozen=True, eq=False)
class LookaheadFrame:
    """A frame that waits to be coded."""

    time: int
    samples: Frame
    depth: int
    content: Content
    is_screen: bool = False
    is_edited: bool = False
    """Whether what is new in it is screen content too."""
    repeat: bool = False
    number: int = 0
    """Its time when repeats are not counted."""
    scene: int = 0
    """The time at which its scene was first seen."""
    cut: bool = False
    key: bool = False
    flash: bool = False

    @property
    def luma(self) -> Stored:
        return stored(self.samples[0], self.depth)


def find_scenes(
    frames: Iterable[Frame], depth: int, keyint: int, low_delay: bool
) -> Iterator[LookaheadFrame]:
    """Tell what each frame is. With low delay, nothing is read ahead."""
    finder = _SceneFinder(keyint, low_delay)
    for frame, ahead in _with_next(_noticed(frames, depth), 0 if low_delay else LONGEST_FLASH):
        yield finder.judged(frame, ahead)


def _noticed(frames: Iterable[Frame], depth: int) -> Iterator[LookaheadFrame]:
    frame = None
    for time, samples in enumerate(frames):
        if frame and all(map(np.array_equal, samples, frame.samples)):
            frame = replace(frame, time=time, repeat=True)
        else:
            luma, maximum = samples[0], (1 << depth) - 1
            screen = is_screen(luma, maximum)
            edited = screen and frame is not None and is_edited(luma, frame.samples[0], maximum)
            content = Content(stored(luma, depth))
            frame = LookaheadFrame(time, samples, depth, content, screen, edited)
        yield frame


def _with_next(items: Iterator[T], count: int) -> Iterator[tuple[T, list[T]]]:
    window: deque[T] = deque()
    while True:
        window.extend(islice(items, count + 1 - len(window)))
        if not window:
            return
        yield window.popleft(), list(window)


class _SceneFinder:
    def __init__(self, keyint: int, low_delay: bool) -> None:
        self._keyint, self._low_delay = keyint, low_delay
        self._latest: LookaheadFrame | None = None
        self._steady: LookaheadFrame  # the latest frame that was no flash
        self._earlier: tuple[LookaheadFrame, ...] = ()  # the last of each earlier scene
        self._usual_share, self._last_key = 0.0, 0

    def judged(self, frame: LookaheadFrame, ahead: Sequence[LookaheadFrame]) -> LookaheadFrame:
        latest = self._latest
        if latest and frame.repeat:
            frame = replace(latest, time=frame.time, repeat=True, cut=False, key=False)
        elif latest:
            frame = self._compared(replace(frame, number=latest.number + 1), ahead)
        since = frame.time - self._last_key
        is_new = frame.scene == frame.time
        if not latest or since >= self._keyint * (_KEY_AT_CUT if is_new else 1):
            number = frame.number + frame.repeat
            frame = replace(frame, number=number, repeat=False, flash=False, key=True)
            self._last_key, self._earlier = frame.time, ()
        self._latest = frame
        if not frame.flash:
            self._steady = frame
        return frame

    def _compared(self, frame: LookaheadFrame, ahead: Sequence[LookaheadFrame]) -> LookaheadFrame:
        steady, content = self._steady, frame.content
        bits = content.bits_after(steady.content)
        is_cut = self._is_cut(content, bits) and not (frame.is_edited and steady.is_screen)
        if self._is_flash(frame, is_cut, ahead):
            return replace(frame, scene=steady.scene, flash=True)
        self._usual_share = bits / (content.bits_alone + 1)
        if not is_cut:
            return replace(frame, scene=steady.scene)
        costs = [content.bits_after(last.content) for last in self._earlier]
        back_to, scene = None, frame.time
        if costs and min(costs) < _CUT_BACK * content.bits_alone:
            back_to = costs.index(min(costs))
            scene = self._earlier[back_to].scene
        self._earlier = set_aside(steady, self._earlier, back_to)
        return replace(frame, scene=scene, cut=True)

    def _is_cut(self, content: Content, bits: float) -> bool:
        share = min(max(least, sudden * self._usual_share) for least, sudden in _CUTS)
        return bits > content.least_bits and bits > share * content.bits_alone

    def _is_flash(
        self, frame: LookaheadFrame, is_cut: bool, ahead: Sequence[LookaheadFrame]
    ) -> bool:
        """A flash is soon over. Low delay cannot know that, so there any first jump is one."""
        steady = self._steady.content
        jump, length = abs(frame.content.mean - steady.mean), frame.number - self._steady.number
        if jump < _FLASH:
            return False
        if self._low_delay:
            return not is_cut and length == 1
        return any(
            abs(later.content.mean - steady.mean) < jump / 3
            and not self._is_cut(later.content, later.content.bits_after(steady))
            for later in ahead[: LONGEST_FLASH + 1 - length]
        )
