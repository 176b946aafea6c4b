"""Between a user's frames and the clip coder: their range, their colour, the options."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, tee
from typing import BinaryIO

from lvqcodec import limits
from lvqcodec.api import coded_clip
from lvqcodec.api.settings import Encoding
from lvqcodec.coding.rate import BEST_QUALITY, Rate, psnr, squared_error
from lvqcodec.coding.threads import Progress, thread_count
from lvqcodec.errors import warn
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.reports import EncodedClip

Recon = Callable[[Frame], object]

_NARROW_SPAN = 1 << 14
"""16-bit samples within it are taken for shallower data. Wider would catch ordinary dark clips."""
_FLAT_SPAN = 16  # within which frames say nothing of the data's depth


@dataclass(frozen=True)
class Mapped:
    """Frames that pass through a function each time that they are read."""

    function: Callable[[Frame], Frame]
    frames: Iterable[Frame]

    def __iter__(self) -> Iterator[Frame]:
        return map(self.function, self.frames)


def encode(
    frames: Iterable[Frame],
    clip: ClipFormat,
    count: int | None,
    encoding: Encoding,
    file: BinaryIO,
    recon: Recon | None,
    progress: Progress,
) -> EncodedClip:
    def write(data: bytes) -> None:
        file.write(data)
        file.flush()

    with limits.at_most(encoding.max_pixels):
        limits.check_frame_size(clip.width, clip.height)
    rate, is_live = encoding.rate, isinstance(frames, Iterator)
    if rate.quality == BEST_QUALITY and encoding.open_scheme().can_be_lossless:
        rate = Rate(lossless=True)
    if clip.depth == 16 and encoding.maximum is None and not rate.lossless:
        opening = list(islice(frames, 1)) if is_live else frames
        rate = _rate_for_range(rate, islice(opening, count))
        frames = chain(opening, frames) if is_live else frames
    if rate.psnr and clip.colour == "rgb":
        wanted = coded_clip.ict_psnr(rate.psnr, encoding.maximum or clip.maximum)
        rate = Rate(psnr=wanted, lossless=wanted is None)
    coded = coded_clip.coded_format(clip, rate.lossless, encoding.maximum)
    meter = None
    if coded.colour == "ict":
        frames, originals = tee(frames) if is_live else (frames, frames)
        recon = meter = _RgbMeter(iter(originals), coded.maximum, recon)
    if coded != clip:
        frames = Mapped(lambda frame: coded_clip.to_coded(frame, coded), frames)
        frames = iter(frames) if is_live else frames

    def show(frame: Frame) -> None:
        assert recon
        recon(coded_clip.from_coded(frame, coded, clip))

    work = frames, coded, encoding.open_scheme(), rate, write, _options(encoding)
    encoded = encode_clip(*work, count=count, recon=show if recon else None, progress=progress)
    return meter.corrected(encoded, encoding.rate.psnr) if meter else encoded


def _options(encoding: Encoding) -> ClipOptions:
    return ClipOptions(
        low_delay=encoding.low_delay,
        keyint=ClipOptions.keyint if encoding.keyint is None else encoding.keyint,
        motion=encoding.motion or ClipOptions.motion,
        buffer=encoding.buffer,
        effort=encoding.effort,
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


class _RgbMeter:
    """Measures decoded frames in RGB, where the clip coder sees only the transformed planes."""

    def __init__(self, originals: Iterator[Frame], maximum: int, recon: Recon | None) -> None:
        self._originals, self._maximum, self._recon = originals, maximum, recon
        self._mean_squares: list[float] = []

    def __call__(self, frame: Frame) -> None:
        error = sum(map(squared_error, next(self._originals)[:3], frame))
        self._mean_squares.append(error / (3 * frame[0].size))
        if self._recon:
            self._recon(frame)

    def corrected(self, encoded: EncodedClip, wanted: float | None) -> EncodedClip:
        loss = 10 * math.log10(coded_clip.ICT_ERROR_GAIN)
        frames = [
            replace(f, psnr=psnr(error, self._maximum), prediction_gain=f.prediction_gain - loss)
            for f, error in zip(encoded.frames, self._mean_squares, strict=True)
        ]
        quality = psnr(math.fsum(self._mean_squares) / len(frames), self._maximum)
        if wanted and quality < wanted:
            warn(f"rounding to RGB leaves {quality:.2f} dB, short of the {wanted:g} asked for")
        return replace(encoded, psnr=quality, frames=frames)
