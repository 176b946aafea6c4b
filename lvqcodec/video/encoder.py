"""Frames to a stream, at any of the rates."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from lvqcodec import limits
from lvqcodec.container import Header, StreamWriter
from lvqcodec.errors import InputError, TargetError, UsageError
from lvqcodec.picture import ClipFormat, Frame, sample_type
from lvqcodec.schemes.base import LOSSLESS, UNIT, Scheme
from lvqcodec.schemes.signature import signature_of
from lvqcodec.still.rate import Rate, psnr
from lvqcodec.still.search import Trial
from lvqcodec.still.targets import Progress
from lvqcodec.video.base import ClipOptions
from lvqcodec.video.motion import motion_class
from lvqcodec.video.passes import CodedGroup, FixedStep, Pilot, Workshop
from lvqcodec.video.reports import COLOURS, EncodedClip, FrameReport


def encode_clip(
    frames: Iterable[Frame],
    clip: ClipFormat,
    scheme: Scheme,
    rate: Rate,
    write: Callable[[bytes], object],
    options: ClipOptions | None = None,
    *,
    count: int | None = None,
    recon: Callable[[Frame], object] | None = None,
    progress: Progress = lambda done, total: None,
) -> EncodedClip:
    options = options or ClipOptions()
    workshop = Workshop(scheme, clip, options, None)
    writer = StreamWriter(write, Header(signature_of(scheme), clip, workshop.parameters.to_bytes()))
    reports, error = [], 0
    for trial in workshop.run(frames, FixedStep(LOSSLESS if rate.lossless else rate.fixed_step)):
        writer.add(trial.result.chunk)
        reports += trial.result.reports
        error += trial.error
        for frame in trial.result.frames if recon else ():
            recon(frame)
    writer.finish()
    samples = len(reports) * sum(h * w for h, w in clip.shapes[:COLOURS])
    return EncodedClip(
        writer.size, trial.result.step / UNIT, psnr(error / samples, clip.maximum), reports
    )
