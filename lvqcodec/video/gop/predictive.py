"""GOPs that use motion: a key frame alone, B frames and the P frame after them, or P frames."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy, deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.base import CodedFrame, FramePlan
from lvqcodec.video.frame.payload import Payload, PayloadReader
from lvqcodec.video.frame.reader import FrameReader
from lvqcodec.video.frame.reconstruction import Reconstructor
from lvqcodec.video.frame.tasks import FrameTask
from lvqcodec.video.gop.base import Gop, GopCoder, GopJob
from lvqcodec.video.gop.structure import ReferenceBuffer, between, middle, set_aside
from lvqcodec.video.gop.syntax import CONTINUES, CUTS_BACK, NEW_SCENE, GopHeader, GopSyntax
from lvqcodec.video.motion.base import Pool, Reference, ReferenceSet
from lvqcodec.video.options import ClipOptions

if TYPE_CHECKING:
    from lvqcodec.video.frame.writer import FrameWriter

_REFINING = 0.9  # a still scene is coded again once the step has fallen to this share


class PredictiveCoder(GopCoder):
    def __init__(self, tools: Reconstructor, low_delay: bool) -> None:
        self._tools, self._low_delay = tools, low_delay
        self._writer: FrameWriter | None = None
        self._restart(None)

    def _restart(self, wanted: GopJob | None) -> None:
        self._syntax = GopSyntax(self._low_delay, self._tools.model.extended)
        self._reader = FrameReader(self._tools)
        self._buffer = ReferenceBuffer()
        self._count = 0  # of the frames that were not repeats
        self._shown: FrameTask | None = None
        if wanted:
            from lvqcodec.video.frame.writer import FrameWriter  # a decoder starts sooner without

            self._writer = FrameWriter(self._tools)
            self._scene, self._earlier_scenes = wanted.gop.scene, tuple[int, ...]()
            self._step = wanted.step

    def fork(self) -> Self:
        twin = copy(self)
        twin._syntax, twin._writer = deepcopy(self._syntax), self._writer and self._writer.fork()
        return twin

    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Gop]:
        from lvqcodec.video.gop import lookahead  # a decoder starts sooner without it

        return lookahead.plan(frames, self._tools.clip, options, step, pool)

    def code(
        self, payload: Payload, time: int, key: bool, wanted: GopJob | None
    ) -> Iterator[FrameTask]:
        if key:
            self._restart(wanted)
            header = GopHeader([False])
        else:
            scenes = len(self._buffer.scenes)
            header = self._syntax.code_header(payload.main, scenes, wanted and self._header(wanted))
        coded = [time + n for n, repeat in enumerate(header.repeats) if not repeat]
        frames = _Frames(
            self._reader, self._writer, payload, dict(enumerate(coded, self._count)), wanted
        )
        self._count += len(coded)
        tasks = (self._in_sequence if header.sequential else self._in_layers)(frames, header.start)
        for n, repeat in enumerate(header.repeats):
            self._shown = (
                _repeated(self._shown, time + n) if self._shown and repeat else next(tasks)
            )
            yield self._shown

    def _header(self, wanted: GopJob) -> GopHeader:
        """Turn the plan into syntax. Scenes are numbered, since a GOP may have been dropped."""
        gop = wanted.gop
        repeats = [plan.repeat or wanted.dropped for plan in gop.plans]
        is_finer = wanted.step < _REFINING * self._step and (
            all(repeats) or wanted.step == LOSSLESS
        )
        if not wanted.dropped and (is_finer or gop.scene != self._scene):
            repeats[0] = False
        if all(repeats):
            return GopHeader(repeats)
        self._step, start = wanted.step, CONTINUES
        if gop.intra or gop.scene != self._scene:
            is_back = not gop.intra and gop.scene in self._earlier_scenes
            back_to = self._earlier_scenes.index(gop.scene) if is_back else None
            start = NEW_SCENE if back_to is None else CUTS_BACK + back_to
            self._earlier_scenes = set_aside(self._scene, self._earlier_scenes, back_to)
            self._scene = gop.scene
        return GopHeader(repeats, start, gop.sequential or self._low_delay)

    def _cut(self, start: int) -> None:
        if start != CONTINUES:
            self._buffer = self._buffer.after_cut(start - CUTS_BACK if start > NEW_SCENE else None)

    def _in_sequence(self, frames: "_Frames", start: int) -> Iterator[FrameTask]:
        self._cut(start)
        for number in frames.times:
            plan, past, coder = frames.plan(number), self._buffer.references, frames.payload.main
            disposable = bool(past) and self._syntax.code_disposable(coder, plan and plan.flash)
            long_term = not past
            if past and not disposable:
                run = number - 1 - self._buffer.long_term[0].time
                long_term = self._syntax.code_long_term(coder, run, plan and plan.long_term)
            task, reference = frames.code(ReferenceSet(number, past), long_term)
            if not disposable:
                self._buffer = self._buffer.after(reference, long_term)
            yield task

    def _in_layers(self, frames: "_Frames", start: int) -> Iterator[FrameTask]:
        first, last, past = min(frames.times), max(frames.times), self._buffer.references
        self._cut(start)
        past = self._buffer.references or past  # an intra frame may end a fade from the past
        task, anchor = frames.code(ReferenceSet(last, self._buffer.references), True)
        self._buffer = self._buffer.after(anchor, True)
        flashes = {n for n in frames.times if (plan := frames.plan(n)) and plan.flash}

        def split(before: int, after: int) -> int:
            wanted = middle(before, after, flashes) if frames.wanted else None
            return self._syntax.code_split(frames.payload.main, before, after, wanted)

        if first < last:
            yield from between(past, [anchor], frames.code, split, first - 1)
        yield task


@dataclass(frozen=True)
class _Frames:
    """The frames of one GOP that are not repeats, by their number since the key frame."""

    reader: FrameReader
    writer: "FrameWriter | None"
    payload: Payload
    times: dict[int, int]
    wanted: GopJob | None

    def plan(self, number: int) -> FramePlan | None:
        return self.wanted and self.wanted.gop.plans[self.times[number] - self.wanted.gop.time]

    def code(self, refs: ReferenceSet, long_term: bool = False) -> tuple[FrameTask, Reference]:
        time = self.times[refs.time]
        if isinstance(self.payload, PayloadReader):
            return self.reader.read(self.payload, time, refs, long_term)
        assert self.writer and self.wanted
        return self.writer.write(self.payload, time, refs, long_term, self.wanted.frame_job(time))


def _repeated(task: FrameTask, time: int) -> FrameTask:
    def again() -> CodedFrame:
        frame = task.result()
        return CodedFrame(
            time, frame.samples, "P", lossless=frame.lossless, prediction=frame.samples
        )

    return FrameTask(again, [task])
