"""Between a user's frames and the clip coder: their range, their colour, the options."""

import io
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, tee
from typing import BinaryIO

from lvqcodec import limits
from lvqcodec.api import coded_clip
from lvqcodec.api.settings import Encoding
from lvqcodec.coding.rate import BEST_QUALITY, Rate, psnr, squared_error
from lvqcodec.coding.threads import ClipProgress, no_progress, thread_count
from lvqcodec.errors import TargetError, warn
from lvqcodec.media import rgb
from lvqcodec.picture import ClipFormat, Frame, Samples
from lvqcodec.presets import FASTEST_EFFORT
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.correction import correction_for
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.reports import EncodedClip

Recon = Callable[[Frame], object]

_NARROW_SPAN = 1 << 14
"""16-bit samples within it are taken for shallower data. Wider would catch ordinary dark clips."""
_PROBE_FRAMES = 12  # on which a bound is tried against no loss; more are surer and slower
_FLAT_SPAN = 16  # within which frames say nothing of the data's depth


@dataclass(frozen=True)
class Mapped:
    """Frames that pass through a function each time that they are read."""

    function: Callable[[Frame], Frame]
    frames: Iterable[Frame]

    def __iter__(self) -> Iterator[Frame]:
        return map(self.function, self.frames)


def settled(
    frames: Iterable[Frame], clip: ClipFormat, count: int | None, encoding: Encoding
) -> tuple[Iterable[Frame], Encoding]:
    """Make the choices of rate that depend on the samples. A pipe gets its opening back."""
    with limits.at_most(encoding.max_pixels):
        limits.check_frame_size(clip.width, clip.height)
    rate, is_live = encoding.rate.for_whole_numbers(clip.maximum), isinstance(frames, Iterator)
    if rate.quality == BEST_QUALITY and encoding.open_scheme().can_be_lossless:
        rate = Rate(lossless=True)
    opening: list[Frame] = []
    if rate.max_error and not encoding.open_scheme().can_be_lossless:
        raise TargetError(
            f"{encoding.open_scheme().name} cannot bound the error: use the scheme lvq"
        )
    if rate.max_error and not (is_live and encoding.low_delay):
        opening = [_copied(f) for f in islice(frames, min(count or _PROBE_FRAMES, _PROBE_FRAMES))]
        rate = _smaller_of([Rate(lossless=True), rate], opening, clip, encoding)
    elif clip.depth == 16 and encoding.maximum is None and not (rate.lossless or rate.max_error):
        opening = list(islice(frames, 1)) if is_live else []
        rate = _rate_for_range(rate, opening or islice(frames, count))
    return chain(opening, frames) if is_live else frames, replace(encoding, rate=rate).tuned()


def _smaller_of(
    rates: list[Rate], frames: list[Frame], clip: ClipFormat, encoding: Encoding
) -> Rate:
    """Where frames copy each other exactly, as on a screen, corrections cost more than no loss."""

    def size_at(rate: Rate) -> int:
        quick = replace(encoding, rate=rate, effort=FASTEST_EFFORT)
        return encode_settled(
            frames, clip, len(frames), quick, io.BytesIO(), None, no_progress
        ).size

    return min(rates, key=size_at)


def _copied(frame: Frame) -> Frame:
    """A frame's source may use its memory again."""
    return tuple(plane.copy() for plane in frame)


def encode_settled(
    frames: Iterable[Frame],
    clip: ClipFormat,
    count: int | None,
    encoding: Encoding,
    file: BinaryIO,
    recon: Recon | None,
    progress: ClipProgress,
) -> EncodedClip:
    def write(data: bytes) -> None:
        file.write(data)
        file.flush()

    rate, is_live = encoding.rate, isinstance(frames, Iterator)
    if rate.psnr and clip.colour == "rgb":
        wanted = coded_clip.ict_psnr(rate.psnr, encoding.maximum or clip.maximum)
        rate = Rate(psnr=wanted, lossless=wanted is None)
    coded = coded_clip.coded_format(clip, rate.lossless, encoding.maximum)
    meter = None
    if coded.colour == "ict" or rate.max_error:
        frames, originals = tee(map(_copied, frames)) if is_live else (frames, frames)
        meter = _Meter(iter(originals), coded, rate.max_error)
    if coded != clip:
        frames = Mapped(lambda frame: coded_clip.to_coded(frame, coded), frames)
        frames = iter(frames) if is_live else frames

    def show(frame: Frame) -> bytes:
        samples, correction = coded_clip.from_coded(frame, coded), b""
        if meter:
            correction, samples = meter.take(samples)
        if recon:
            recon(coded_clip.in_file_depth(samples, clip))
        return correction

    def as_shown(frame: Frame) -> Samples:
        planes_in_file = replace(coded, colour=clip.colour)
        return rgb.as_shown(coded_clip.from_coded(frame, coded), planes_in_file)

    work = frames, coded, encoding.open_scheme(), rate, write, options_of(encoding, clip)
    is_watched = bool(recon or meter)
    encoded = encode_clip(
        *work, count=count, recon=show if is_watched else None, progress=progress, shown=as_shown
    )
    return meter.corrected(encoded, encoding.rate.psnr) if meter else encoded


def options_of(encoding: Encoding, clip: ClipFormat) -> ClipOptions:
    return ClipOptions(
        low_delay=encoding.low_delay,
        keyint=encoding.keyint_at(clip.fps) or ClipOptions.keyint,
        motion=encoding.motion or ClipOptions.motion,
        buffer=encoding.buffer,
        effort=encoding.effort,
        grain=encoding.grain and not encoding.rate.lossless,
        threads=thread_count(encoding.threads),
    )


def _rate_for_range(rate: Rate, frames: Iterable[Frame]) -> Rate:
    """Keep a step that is meant for all 16 bits from blurring data of 10 or 12."""
    low, high = 65535, 0
    for frame in frames:
        low = min(low, *(int(plane.min()) for plane in frame))
        high = max(high, *(int(plane.max()) for plane in frame))
        if high - low >= _NARROW_SPAN:
            return rate
    if high - low < _FLAT_SPAN:
        return rate
    found = f"the clip uses only the levels {low} to {high} of 65535"
    if rate != Rate(quality=rate.quality):
        warn(f"{found}, but steps and PSNR count them all: give the value of white with --maximum")
        return rate
    warn(f"{found}, so the step is taken from that range; --maximum states the value of white")
    return Rate(step=rate.fixed_step / UNIT * max(high - low, 255) / 65535)


class _Meter:
    """Corrects and measures frames as the user gets them, which the clip coder does not see."""

    def __init__(self, originals: Iterator[Frame], coded: ClipFormat, bound: float | None) -> None:
        self._originals, self._coded, self._bound = originals, coded, bound
        self._maximum = coded.maximum
        self._mean_squares: list[float] = []

    def take(self, frame: Frame) -> tuple[bytes, Frame]:
        """Return the correction of the next frame, and the frame after it."""
        original = coded_clip.in_file_depth(next(self._originals), self._coded)
        correction = b""
        if self._bound:
            correction, frame = correction_for(original, frame, self._maximum, int(self._bound))
        error = sum(map(squared_error, original[:3], frame))
        self._mean_squares.append(error / sum(plane.size for plane in frame[:3]))
        return correction, frame

    def corrected(self, encoded: EncodedClip, wanted: float | None) -> EncodedClip:
        loss = 10 * math.log10(coded_clip.ICT_ERROR_GAIN) if self._coded.colour == "ict" else 0
        frames = [
            replace(f, psnr=psnr(error, self._maximum), prediction_gain=f.prediction_gain - loss)
            for f, error in zip(encoded.frames, self._mean_squares, strict=True)
        ]
        quality = psnr(math.fsum(self._mean_squares) / len(frames), self._maximum)
        if wanted and quality < wanted:
            warn(f"rounding to RGB leaves {quality:.2f} dB, short of the {wanted:g} asked for")
        return replace(encoded, psnr=quality, frames=frames)
