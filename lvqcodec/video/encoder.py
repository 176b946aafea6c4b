"""Frames to a stream, at any of the rates."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, BinaryIO, cast

import numpy as np

from lvqcodec import limits
from lvqcodec.coding.planes import WHITE
from lvqcodec.coding.rate import Rate, psnr
from lvqcodec.coding.steps import storable
from lvqcodec.coding.threads import ClipProgress, no_progress
from lvqcodec.container import Chunk, Kind, StreamReader, empty_size, most_index_bytes
from lvqcodec.errors import InputError, TargetError, UsageError, warn
from lvqcodec.picture import ClipFormat, Frame, sample_type
from lvqcodec.presets import FASTEST_EFFORT
from lvqcodec.schemes.parts.base import LOSSLESS, UNIT, Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.correction import STEP_PER_BIN
from lvqcodec.video.decoder import decode_clip
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.framing import SAME_CORRECTION, Framing
from lvqcodec.video.gop.lookahead import longest_gop
from lvqcodec.video.gop.temporal import check_options
from lvqcodec.video.motion import motion_class
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.rate.buffer import BufferController, Line
from lvqcodec.video.rate.control import OnePassController, Target
from lvqcodec.video.rate.multipass import MultiPass, SpooledPass, first_guess, target_of
from lvqcodec.video.rate.passes import EncoderContext, FixedStep, RateController, StreamLog
from lvqcodec.video.rate.quality import QualityController, Shown
from lvqcodec.video.reports import EncodedClip

Write = Callable[[bytes], object]
Recon = Callable[[Frame], Any] | None
"""Takes each frame as decoded. Under a bound on the error, it returns that frame's correction."""

_PIECE = 1 << 20
_SHORT = 0.9  # of its budget: a smaller file gets a warning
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
    progress: ClipProgress = no_progress,
    shown: Shown | None = None,
) -> EncodedClip:
    """Hand a stream to `write` as it is made, and each frame as decoded to `recon`.

    `count` is the most frames to take, and their number unless `frames` is an iterator. An
    iterator is read once, and if that is interrupted, all that was read is left as a cut stream.
    """
    options = options or ClipOptions()
    options = replace(options, steady=rate.quality is not None)
    _check_call(clip, scheme, rate, options)
    live = isinstance(frames, Iterator)
    one_pass = live or count is None or options.low_delay or options.buffer is not None

    def checked() -> Iterator[Frame]:
        return checked_frames(islice(frames, count), clip)

    with ExitStack() as stack:
        pool = (
            stack.enter_context(ThreadPoolExecutor(options.threads))
            if options.threads > 1
            else None
        )
        meter = _Meter(progress, count)
        context = EncoderContext(scheme, clip, options, pool, meter.advance, tally=meter.add)
        target = target_of(rate, context, count, one_pass)
        if target and target.measure == "size" and count:
            room = most_index_bytes(target.per_frame.ceiling * count)
            target = replace(target, overhead=target.overhead + room)
        controller = _controller(rate, target, context, count)
        if rate.quality is not None:
            controller = QualityController(rate.quality, controller.step, context, shown)
            context = replace(context, keeps_frames=True)
        if target and count and not live and (rate.bytes or not one_pass):
            passes = MultiPass(context, checked, count, stack)
            spooled = passes.in_one_pass(target, controller) if one_pass else passes.meet(target)
            _judge(spooled.log, target, rate, context, is_final=True, is_smallest=True)
            _release(spooled, scheme, write, recon)
            return _summary(spooled.log, rate, context)
        log = _in_one_pass(context, checked(), controller, write, recon, live, rate.max_error)
        if target:
            _judge(log, target, rate, context, is_final=not live or bool(rate.bytes))
        return _summary(log, rate, context)


class _Meter:
    """Tells the progress how far the present pass has come, in frames and in bytes."""

    def __init__(self, progress: ClipProgress, count: int | None) -> None:
        self._progress, self._count, self._size = progress, count, 0

    def advance(self, done: int) -> None:
        self._progress(done, self._count, self._size)

    def add(self, frame: int, size: int) -> None:
        self._size = self._size + size if frame else size


def _controller(
    rate: Rate, target: Target | None, context: EncoderContext, count: int | None
) -> RateController:
    if rate.max_error:
        width = (2 * rate.max_error + 1) * WHITE / context.clip.maximum
        return FixedStep(storable(STEP_PER_BIN * width))
    if not target:
        return FixedStep(LOSSLESS if rate.lossless else rate.fixed_step)
    step, options = first_guess(target, context), context.options
    if options.buffer and (line := _line(rate, context)):
        return BufferController(
            target, step, count, options, line, longest_gop(context.clip, options)
        )
    return OnePassController(target, step, count, options)


def _line(rate: Rate, context: EncoderContext) -> Line | None:
    """Return a line of the rate, if that is in kbps, which has been given the header."""
    if not rate.kbps:
        return None
    line = Line(125 * float(rate.kbps), float(context.clip.fps))
    line.send(0, 1, empty_size(context.header))
    return line


def _check_call(clip: ClipFormat, scheme: Scheme, rate: Rate, options: ClipOptions) -> None:
    limits.check_frame_size(clip.width, clip.height)
    motion_class(options.motion)
    if options.buffer and not rate.kbps:
        raise UsageError("--buffer needs the speed of the line: give --kbps too")
    if isinstance(scheme, VolumeScheme):
        check_options(scheme, options)
    if not scheme.can_be_lossless:
        if rate.lossless:
            raise TargetError(f"{scheme.name} cannot be lossless: use --psnr, or the scheme lvq")
        if len(clip.shapes) > COLOURS:
            raise TargetError(f"{scheme.name} cannot keep a clip's alpha exact: use the scheme lvq")


def checked_frames(frames: Iterable[Frame], clip: ClipFormat) -> Iterator[Frame]:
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
    context: EncoderContext,
    frames: Iterator[Frame],
    controller: RateController,
    write: Write,
    recon: Recon,
    live: bool,
    max_error: float | None,
) -> StreamLog:
    unwritten: deque[Frame] = deque()
    latest = b""  # correction

    def remembered(frames: Iterable[Frame]) -> Iterator[Frame]:
        for frame in frames:
            unwritten.append(frame)
            yield frame

    def with_corrections(chunk: Chunk, frames: list[Frame]) -> Chunk:
        nonlocal latest
        assert recon
        corrections = []
        for correction in map(recon, frames):
            is_same = correction and correction == latest and chunk.kind != Kind.KEY
            corrections.append(SAME_CORRECTION if is_same else correction)
            latest = correction
        return Framing(chunk.payload, tuple(corrections)).to_chunk(chunk.kind, chunk.frame, header)

    def run(context: EncoderContext, frames: Iterable[Frame], controller: RateController) -> None:
        for trial in context.run(frames, controller, len(log.reports)):
            coded = trial.result
            if max_error:
                coded = replace(coded, chunk=with_corrections(coded.chunk, coded.frames), frames=[])
            log.add(replace(trial, result=coded))
            for _ in coded.reports:
                unwritten.popleft()
            while recon and coded.frames:
                recon(coded.frames.pop(0))

    first = next(frames)  # a clip without frames fails before anything is written
    context = replace(context, keeps_frames=context.keeps_frames or recon is not None)
    header = replace(context.header, max_error=max_error)
    log = StreamLog(write, header)
    try:
        run(context, remembered(chain([first], frames)), controller)
    except (KeyboardInterrupt, SystemExit, InputError):
        if live:  # what was read cannot be read again, so it is coded now, in haste
            hasty = replace(context, options=replace(context.options, effort=FASTEST_EFFORT))
            run(hasty, list(unwritten), FixedStep(controller.step))
        raise
    log.writer.finish(len(log.reports))
    return log


def _judge(
    log: StreamLog,
    target: Target,
    rate: Rate,
    context: EncoderContext,
    is_final: bool,
    is_smallest: bool = False,
) -> None:
    """Refuse a stream that breaks a ceiling, unless that is an average over a pipe."""
    trial, goal = log.trial(), target.whole(len(log.reports))
    name, size = context.scheme.name, log.writer.size
    if rate.psnr:
        if not goal.allows(trial):
            best = math.floor(100 * _summary(log, rate, context).psnr) / 100
            raise TargetError(
                f"{name} cannot reach {rate.psnr:g} dB on this clip: "
                f"its best quality is {best:.2f} dB"
            )
    elif is_final:
        budget = int(rate.bytes or goal.ceiling + target.overhead)
        if size > budget:
            found = "the smallest has" if is_smallest else "in one pass it has come to"
            raise TargetError(f"this clip does not fit in {budget} bytes: {found} {size}")
        is_short = size < _SHORT * budget and budget >= _NOTEWORTHY
        if is_short and trial.error and not context.options.buffer:
            warn(f"{name} has used only {size} of the {budget} bytes that this clip may take")


def _release(spooled: SpooledPass, scheme: Scheme, write: Write, recon: Recon) -> None:
    spooled.file.seek(0)
    for piece in iter(partial(spooled.file.read, _PIECE), b""):
        write(piece)
    if recon:
        spooled.file.seek(0)
        for frame in decode_clip(StreamReader(cast(BinaryIO, spooled.file)), scheme):
            recon(frame.samples)


def _summary(log: StreamLog, rate: Rate, context: EncoderContext) -> EncodedClip:
    mean_square = log.trial().error / (len(log.reports) * context.samples)
    quality = psnr(mean_square, context.clip.maximum)
    if line := _line(rate, context):
        for chunk in log.chunks:
            line.send(*chunk)
    wait = line and line.longest_wait
    return EncodedClip(log.writer.size, log.step / UNIT, quality, log.reports, wait)
