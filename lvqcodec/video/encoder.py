"""Frames to a stream, at any of the rates."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import BinaryIO, cast

import numpy as np

from lvqcodec import limits
from lvqcodec.coding.rate import Rate, psnr
from lvqcodec.coding.threads import Progress, no_progress
from lvqcodec.container import StreamReader
from lvqcodec.errors import InputError, TargetError, UsageError, warn
from lvqcodec.picture import ClipFormat, Frame, sample_type
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.base import COLOURS, ClipOptions
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.motion import motion_class
from lvqcodec.video.passes import FixedStep, Pilot, Recording, Workshop
from lvqcodec.video.reports import EncodedClip
from lvqcodec.video.steering import ByExperience, Target
from lvqcodec.video.targets import Rehearsal, Take, first_guess, target_of
from lvqcodec.video.temporal import check_options

Write = Callable[[bytes], object]
Recon = Callable[[Frame], object] | None

_PIECE = 1 << 20
_NOTEWORTHY = 2000  # bytes: a smaller file may fall short of its budget without a warning


def encode_clip(
    frames: Iterable[Frame],
    clip: ClipFormat,
    scheme: Scheme,
    rate: Rate,
    write: Write,
    options: ClipOptions | None = None,
    *,
    count: int | None = None,
    recon: Recon = None,
    progress: Progress = no_progress,
) -> EncodedClip:
    """Hand a stream to `write` as it is made, and each frame as decoded to `recon`.

    `count` is the most frames to take, and their number unless `frames` is an iterator. An
    iterator is read once, and if that is interrupted, all that was read is left as a cut stream.
    """
    options = options or ClipOptions()
    _check_call(clip, scheme, rate, options)
    live = isinstance(frames, Iterator)
    one_pass = live or count is None or options.low_delay

    def checked() -> Iterator[Frame]:
        return _checked(islice(frames, count), clip)

    with ExitStack() as stack:
        pool = (
            stack.enter_context(ThreadPoolExecutor(options.threads))
            if options.threads > 1
            else None
        )
        workshop = Workshop(scheme, clip, options, pool, lambda done: progress(done, count))
        target = target_of(rate, workshop, count, one_pass)
        if target and count and not one_pass:
            take = Rehearsal(workshop, checked, count, stack).meet(target)
            _judge(take.recording, target, rate, workshop, is_final=True)
            _release(take, scheme, write, recon)
            return _summary(take.recording, workshop)
        pilot: Pilot = FixedStep(LOSSLESS if rate.lossless else rate.fixed_step)
        if target:
            pilot = ByExperience(target, first_guess(target, workshop), count, options)
        recording = _in_one_pass(workshop, checked(), pilot, write, recon, live)
        if target:
            _judge(recording, target, rate, workshop, is_final=not live or bool(rate.bytes))
        return _summary(recording, workshop)


def _check_call(clip: ClipFormat, scheme: Scheme, rate: Rate, options: ClipOptions) -> None:
    limits.check_frame_size(clip.width, clip.height)
    motion_class(options.motion)
    if isinstance(scheme, VolumeScheme):
        check_options(scheme, options)
    if scheme.settings.get("tune") == "visual":
        raise UsageError("--tune visual is for pictures, not clips")
    if not scheme.can_be_lossless:
        if rate.lossless:
            raise TargetError(f"{scheme.name} cannot be lossless: use --psnr, or the scheme lvq")
        if len(clip.shapes) > COLOURS:
            raise TargetError(f"{scheme.name} cannot keep a clip's alpha exact: use the scheme lvq")


def _checked(frames: Iterable[Frame], clip: ClipFormat) -> Iterator[Frame]:
    """Copy each frame too: it may wait long, and its owner may reuse the memory."""
    kind, time = sample_type(clip.maximum), -1
    for time, frame in enumerate(frames):
        planes = tuple(np.array(plane, order="C") for plane in frame)
        if (shapes := tuple(plane.shape for plane in planes)) != clip.shapes:
            raise UsageError(f"frame {time} has planes of {shapes}, not of {clip.shapes}")
        if any(plane.dtype != kind or plane.max() > clip.maximum for plane in planes):
            raise UsageError(
                f"frame {time} must hold {np.dtype(kind)} samples up to {clip.maximum}"
            )
        yield cast(Frame, planes)
    if time < 0:
        raise InputError("the clip holds no frames")


def _in_one_pass(
    workshop: Workshop,
    frames: Iterator[Frame],
    pilot: Pilot,
    write: Write,
    recon: Recon,
    live: bool,
) -> Recording:
    unwritten: deque[Frame] = deque()

    def remembered(frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            unwritten.append(frame)
            yield frame

    def run(workshop: Workshop, frames: Iterable[Frame], pilot: Pilot) -> None:
        for trial in workshop.run(frames, pilot, len(recording.reports)):
            recording.add(trial)
            for _ in trial.result.reports:
                unwritten.popleft()
            while recon and trial.result.frames:
                recon(trial.result.frames.pop(0))

    first = next(frames)  # a clip without frames fails before anything is written
    workshop = replace(workshop, keeps_frames=recon is not None)
    recording = Recording(write, workshop.header)
    try:
        run(workshop, remembered(chain([first], frames)), pilot)
    except (KeyboardInterrupt, SystemExit, InputError):
        if live:  # what was read cannot be read again, so it is coded now, in haste
            hasty = replace(workshop, options=replace(workshop.options, effort=1))
            run(hasty, list(unwritten), FixedStep(pilot.step))
        raise
    recording.writer.finish()
    return recording


def _judge(
    recording: Recording, target: Target, rate: Rate, workshop: Workshop, is_final: bool
) -> None:
    """Refuse a stream that breaks a ceiling, unless that is an average over a pipe."""
    trial, goal = recording.trial(), target.whole(len(recording.reports))
    name, size = workshop.scheme.name, recording.writer.size
    if rate.psnr:
        if not goal.allows(trial):
            best = math.floor(100 * _summary(recording, workshop).psnr) / 100
            raise TargetError(
                f"{name} cannot reach {rate.psnr:g} dB on this clip: "
                f"its best quality is {best:.2f} dB"
            )
    elif is_final:
        budget = int(rate.bytes or goal.ceiling + target.overhead)
        if size > budget:
            raise TargetError(f"this clip does not fit in {budget} bytes: the smallest has {size}")
        if size < 0.9 * budget and budget >= _NOTEWORTHY and trial.error:
            warn(f"{name} has used only {size} of the {budget} bytes that this clip may take")


def _release(take: Take, scheme: Scheme, write: Write, recon: Recon) -> None:
    take.file.seek(0)
    for piece in iter(partial(take.file.read, _PIECE), b""):
        write(piece)
    if recon:
        take.file.seek(0)
        for frame in decode_clip(StreamReader(cast(BinaryIO, take.file)), scheme):
            recon(frame.samples)


def _summary(recording: Recording, workshop: Workshop) -> EncodedClip:
    mean_square = recording.trial().error / (len(recording.reports) * workshop.samples)
    quality = psnr(mean_square, workshop.clip.maximum)
    return EncodedClip(recording.writer.size, recording.step / UNIT, quality, recording.reports)
