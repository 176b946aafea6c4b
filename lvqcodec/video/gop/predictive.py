"""GOPs that use motion: a key frame alone, B frames and the P frame after them, or P frames."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from typing import Self

from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.base import CodedFrame, repeat_of
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.frame.reconstruction import Reconstructor
from lvqcodec.video.frame.writer import FrameWriter
from lvqcodec.video.gop import lookahead
from lvqcodec.video.gop._syntax import CONTINUES, CUTS_BACK, NEW_SCENE, GopSyntax
from lvqcodec.video.gop.base import Gop, GopCoder, GopJob
from lvqcodec.video.gop.structure import middle, set_aside
from lvqcodec.video.motion.base import Pool, Reference, ReferenceSet
from lvqcodec.video.options import ClipOptions

_REFINING = 0.9  # a still scene is coded again once the step has fallen to this share


class PredictiveCoder(GopCoder):
    _shown: CodedFrame

    def __init__(self, tools: Reconstructor, parameters: bytes) -> None:
        self._tools, self._parameters = tools, parameters
        self._restart(scene=0, step=LOSSLESS)

    def _restart(self, scene: int, step: int) -> None:
        self._syntax = GopSyntax(self._parameters)
        self._writer = FrameWriter(self._tools, self._parameters)
        self._references: dict[int, Reference] = {}  # by their times
        self._scene, self._earlier_scenes = scene, tuple[int, ...]()
        self._step = step

    def fork(self) -> Self:
        twin = copy(self)
        twin._syntax, twin._writer = self._syntax.fork(), self._writer.fork()
        return twin

    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Gop]:
        return lookahead.plan(frames, self._tools.clip, options, step, pool)

    def write(self, payload: PayloadWriter, job: GopJob) -> Iterator[CodedFrame]:
        gop, repeats = job.gop, [False]
        if gop.key:
            self._restart(gop.scene, job.step)
        else:
            repeats = self._repeats(job)
            start = CONTINUES if all(repeats) else self._start(job)
            self._syntax.write_header(payload.main.engine, repeats, start, gop.sequential)
        numbers = [gop.time + n for n, repeat in enumerate(repeats) if not repeat]
        coded, waiting = self._write_frames(payload, job, numbers), dict[int, CodedFrame]()
        for number in range(gop.time, gop.end):
            while number in numbers and number not in waiting:
                frame = next(coded)
                waiting[frame.time] = frame
            self._shown = (
                waiting.pop(number) if number in waiting else repeat_of(self._shown, number)
            )
            yield self._shown

    def _repeats(self, job: GopJob) -> list[bool]:
        repeats = [plan.repeat or job.dropped for plan in job.gop.plans]
        is_finer = job.step < _REFINING * self._step and (all(repeats) or job.step == LOSSLESS)
        if not job.dropped and (is_finer or job.gop.scene != self._scene):
            repeats[0] = False
        return repeats

    def _start(self, job: GopJob) -> int:
        """Scenes are numbered, since a GOP may have been dropped."""
        gop, self._step = job.gop, job.step
        if gop.scene == self._scene and not gop.intra:
            return CONTINUES
        is_back = not gop.intra and gop.scene in self._earlier_scenes
        back_to = self._earlier_scenes.index(gop.scene) if is_back else None
        self._earlier_scenes = set_aside(self._scene, self._earlier_scenes, back_to)
        self._scene = gop.scene
        return NEW_SCENE if back_to is None else CUTS_BACK + back_to

    def _write_frames(
        self, payload: PayloadWriter, job: GopJob, numbers: Sequence[int]
    ) -> Iterator[CodedFrame]:
        """Yield the frames of these numbers in coding order. Their times pass over repeats."""
        syntax, by_time = self._syntax, dict(enumerate(numbers, self._syntax.end - len(numbers)))
        plans = {time: job.gop.plans[number - job.gop.time] for time, number in by_time.items()}
        flashes = {time for time, plan in plans.items() if plan.flash}
        for _ in numbers:
            time = middle(*syntax.next_bounds(), flashes)
            layer, long_term, times = syntax.write_next(
                payload.main.engine, time, plans[time].flash, plans[time].long_term
            )
            refs = ReferenceSet(time, [self._references[each] for each in times], layer)
            number = by_time[time]
            frame, reference = self._writer.write(
                payload, number, refs, long_term, job.frame_job(number)
            )
            held = self._references | {time: reference}
            self._references = {each: held[each] for each in held if syntax.is_reference(each)}
            yield frame
