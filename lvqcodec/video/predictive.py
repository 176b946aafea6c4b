"""Groups that use motion: a key frame alone, or B frames and the P frame after them."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy, deepcopy
from typing import Self

from lvqcodec.entropy import AdaptiveTables, Coder
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.base import LONGEST_GROUP, ClipOptions, CodedFrame, Group, GroupCoder, Request
from lvqcodec.video.frames import FrameCoder
from lvqcodec.video.motion.base import AnyModel, Pool, Reference, Scene
from lvqcodec.video.structure import History, between

_LONGEST_RUN = 15  # of unmarked frames, as a context


class PredictiveCoder(GroupCoder):
    def __init__(self, scheme: Scheme, model: AnyModel, clip: ClipFormat, low_delay: bool) -> None:
        self._scheme, self._model, self._clip, self._low_delay = scheme, model, clip, low_delay
        self._restart()

    def _restart(self) -> None:
        self._frames = FrameCoder(self._scheme, self._model, self._clip)
        self._marks = AdaptiveTables([[2, 1]] * (_LONGEST_RUN + 1), gain=8, limit=1 << 9)
        self._history = History()

    def fork(self) -> Self:
        twin = copy(self)
        twin._frames, twin._marks = self._frames.fork(), deepcopy(self._marks)
        return twin

    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Group]:
        from lvqcodec.video import planning  # a decoder starts sooner without it

        return planning.plan(frames, self._clip, options, step, pool)

    def code(
        self, coder: Coder, time: int, key: bool, request: Request | None
    ) -> Iterator[CodedFrame]:
        if key:
            self._restart()
        length, marked = (1, True) if key else self._code_head(coder, time, request)
        past = self._history.references
        last, anchor = self._frames.code(coder, Scene(time + length - 1, past), marked, request)
        self._history = self._history.after(anchor, marked)

        def code_b_frame(scene: Scene) -> tuple[CodedFrame, Reference]:
            return self._frames.code(coder, scene, False, request)

        if length > 1:
            yield from between(past, [anchor], code_b_frame)
        yield last

    def _code_head(self, coder: Coder, time: int, request: Request | None) -> tuple[int, bool]:
        """Code the group's length or, with low delay, whether its one frame is marked."""
        coder.label(part="header", level=None, lattice=None)
        shots = request and request.group.shots
        if not self._low_delay:
            return 1 + coder.number(LONGEST_GROUP, len(shots) - 1 if shots else None), True
        run = min(time - 1 - self._history.marked[0].time, _LONGEST_RUN)
        return 1, bool(coder.symbol(self._marks, run, int(shots[0].marked) if shots else None))
