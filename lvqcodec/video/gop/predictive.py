"""GOPs that use motion: a key frame alone, or B frames and the P frame after them."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy, deepcopy
from typing import Self

from lvqcodec.entropy import AdaptiveTables, CompiledCoder
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.frame.coder import FrameCoder
from lvqcodec.video.gop.base import LONGEST_GOP, Gop, GopCoder, GopJob
from lvqcodec.video.gop.structure import ReferenceBuffer, between
from lvqcodec.video.motion.base import AnyModel, Pool, Reference, ReferenceSet
from lvqcodec.video.options import ClipOptions

_LONGEST_RUN = 15  # of short-term frames, as a context


class PredictiveCoder(GopCoder):
    def __init__(self, scheme: Scheme, model: AnyModel, clip: ClipFormat, low_delay: bool) -> None:
        self._scheme, self._model, self._clip, self._low_delay = scheme, model, clip, low_delay
        self._restart()

    def _restart(self) -> None:
        self._frames = FrameCoder(self._scheme, self._model, self._clip)
        self._long_term_flags = AdaptiveTables([[2, 1]] * (_LONGEST_RUN + 1), gain=8, limit=1 << 9)
        self._buffer = ReferenceBuffer()

    def fork(self) -> Self:
        twin = copy(self)
        twin._frames, twin._long_term_flags = self._frames.fork(), deepcopy(self._long_term_flags)
        return twin

    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Gop]:
        from lvqcodec.video.gop import lookahead  # a decoder starts sooner without it

        return lookahead.plan(frames, self._clip, options, step, pool)

    def code(
        self, coder: CompiledCoder, time: int, key: bool, wanted: GopJob | None
    ) -> Iterator[CodedFrame]:
        if key:
            self._restart()
        length, long_term = (1, True) if key else self._code_head(coder, time, wanted)
        past = self._buffer.references

        def code_frame(refs: ReferenceSet, long_term: bool = False) -> tuple[CodedFrame, Reference]:
            job = wanted.frame_job(refs.time) if wanted else None
            return self._frames.code(coder, refs, long_term, job)

        last, anchor = code_frame(ReferenceSet(time + length - 1, past), long_term)
        self._buffer = self._buffer.after(anchor, long_term)
        if length > 1:
            yield from between(past, [anchor], code_frame)
        yield last

    def _code_head(
        self, coder: CompiledCoder, time: int, wanted: GopJob | None
    ) -> tuple[int, bool]:
        """Code the GOP's length or, with low delay, whether its one frame is long-term."""
        coder.label(part="header", level=None, lattice=None)
        plans = wanted and wanted.gop.plans
        if not self._low_delay:
            return 1 + coder.number(LONGEST_GOP, len(plans) - 1 if plans else None), True
        run = min(time - 1 - self._buffer.long_term[0].time, _LONGEST_RUN)
        return 1, bool(
            coder.symbol(self._long_term_flags, run, int(plans[0].long_term) if plans else None)
        )
