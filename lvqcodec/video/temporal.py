"""Groups without motion, for a scheme that transforms along time. Each stands alone."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Self

import numpy as np

from lvqcodec.entropy import Coder
from lvqcodec.errors import StreamError, UsageError
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import Job
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.base import COLOURS, ClipOptions, CodedFrame, Group, GroupCoder, Request, Shot
from lvqcodec.video.draft import bits_so_far
from lvqcodec.video.motion.base import Pool
from lvqcodec.video.scales import Scale
from lvqcodec.video.steps import KEY, StepCode


def check_options(scheme: VolumeScheme, options: ClipOptions) -> None:
    if options.low_delay:
        raise UsageError(
            f"{scheme.name} codes {scheme.most_frames} frames at once, so it has no low delay: "
            "leave out --low-delay, or use another scheme"
        )
    if options.motion != ClipOptions.motion:
        raise UsageError(f"{scheme.name} uses no motion: leave out --motion, or use another scheme")


class TemporalCoder(GroupCoder):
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
    ) -> Iterator[Group]:
        """Read one group ahead, so that rate control knows when the clip is about to end."""
        length, shots = min(self._scheme.most_frames, options.keyint), map(Shot, frames)
        time, group = 0, list(islice(shots, length))
        while group:
            following = list(islice(shots, length))
            end = time + len(group) + len(following) if len(following) < length else None
            yield Group(time, group, True, end)
            time, group = time + len(group), following

    def code(
        self, coder: Coder, time: int, key: bool, request: Request | None
    ) -> Iterator[CodedFrame]:
        start, shots = bits_so_far(coder), request.group.shots if request else None
        coder.label(part="header")
        length = 1 + coder.number(self._scheme.most_frames, len(shots) - 1 if shots else None)
        step = StepCode().code(coder, KEY, request.step if request else None)
        job, source, grey = Job(self._shapes, step), None, None
        if request and shots:
            job = Job(self._shapes, step, effort=request.effort, lambda_scale=request.lambda_scale)
            planes = zip(*(shot.source for shot in shots), strict=True)
            source = [self._scale.plane(np.stack(each)) for each in planes]
            grey = tuple(self._scale.samples(np.zeros(shape, np.int32)) for shape in self._shapes)
        volumes = self._scheme.code_volumes(coder, job, length, source)
        share = (bits_so_far(coder) - start) / length
        for offset in range(length):
            samples = tuple(self._scale.samples(volume[offset]) for volume in volumes)
            yield CodedFrame(
                time + offset, samples, "I", step=step, residual_bits=share, prediction=grey
            )
