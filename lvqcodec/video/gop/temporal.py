"""GOPs without motion, for a scheme that transforms along time. Each stands alone."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Self

import numpy as np

from lvqcodec.coding.steps import STEP_BYTES, pack_step, unpack_step
from lvqcodec.entropy import Coder, CompiledCoder
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.frame.base import COLOURS, CodedFrame, FramePlan
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.gop.base import Gop, GopCoder, GopJob
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.options import ClipOptions


def check_options(scheme: VolumeScheme, options: ClipOptions) -> None:
    if options.low_delay:
        raise UsageError(
            f"{scheme.name} codes {scheme.most_frames} frames at once, so it has no low delay: "
            "leave out --low-delay, or use another scheme"
        )
    if options.buffer:
        raise UsageError(
            f"{scheme.name} codes {scheme.most_frames} frames at once, so it keeps to no buffer: "
            "leave out --buffer, or use another scheme"
        )
    if options.motion != ClipOptions.motion:
        raise UsageError(f"{scheme.name} uses no motion: leave out --motion, or use another scheme")


class TemporalCoder(GopCoder):
    def __init__(self, scheme: VolumeScheme, clip: ClipFormat) -> None:
        if len(clip.shapes) > COLOURS:
            raise StreamError(f"the stream is damaged: {scheme.name} never codes a clip's alpha")
        self._scheme, self._shapes, self._scale = scheme, clip.shapes, Scale(clip.depth)

    def fork(self) -> Self:
        return self

    def plan(
        self,
        frames: Iterable[Frame],
        options: ClipOptions,
        step: Callable[[], int],
        pool: Pool | None,
    ) -> Iterator[Gop]:
        """Read one GOP ahead, so that rate control knows when the clip is about to end."""
        length, plans = min(self._scheme.most_frames, options.keyint), map(FramePlan, frames)
        time, gop = 0, list(islice(plans, length))
        while gop:
            following = list(islice(plans, length))
            end = time + len(gop) + len(following) if len(following) < length else None
            yield Gop(time, gop, True, end)
            time, gop = time + len(gop), following

    def write(self, payload: PayloadWriter, job: GopJob) -> Iterator[CodedFrame]:
        return self.code(payload.main, job)

    def code(self, coder: CompiledCoder, wanted: GopJob | None) -> Iterator[CodedFrame]:
        """Write or (given None) read a GOP. A reader's frames are numbered from 0."""
        time = wanted.gop.time if wanted else 0
        start, plans = coder.bits, wanted.gop.plans if wanted else None
        coder.label(part="header")
        length = 1 + coder.number(self._scheme.most_frames, len(plans) - 1 if plans else None)
        step = _code_step(coder, wanted.step if wanted else None)
        job, source, grey = Job(self._shapes, step), None, None
        if wanted and plans:
            job = Job(self._shapes, step, preset=wanted.preset, lambda_scale=wanted.lambda_scale)
            planes = zip(*(plan.source for plan in plans), strict=True)
            source = [self._scale.plane(np.stack(each)) for each in planes]
            grey = tuple(self._scale.samples(np.zeros(shape, np.int32)) for shape in self._shapes)
        volumes = self._scheme.code_volumes(coder, job, length, source)
        share = (coder.bits - start) / length
        for offset in range(length):
            samples = tuple(self._scale.samples(volume[offset]) for volume in volumes)
            yield CodedFrame(
                time + offset, samples, "I", step=step, residual_bits=share, prediction=grey
            )


def _code_step(coder: Coder, wanted: int | None) -> int:
    packed = None if wanted is None else int.from_bytes(pack_step(wanted))
    if not (step := unpack_step(coder.number(1 << 8 * STEP_BYTES, packed).to_bytes(STEP_BYTES))):
        raise StreamError("the stream is damaged: its step is out of range")
    return step
