"""What the encoder has to say about a clip and about each frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lvqcodec.coding.rate import psnr, squared_error
from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.video.frame.base import COLOURS, CodedFrame


@dataclass(frozen=True, slots=True)
class FrameReport:
    time: int
    kind: str
    step: float | None
    """In levels of an 8-bit sample; 0 for lossless, None if no residual is coded."""
    motion_bits: float
    residual_bits: float
    psnr: float
    """Over all the samples of the colour planes; infinite for no error."""
    prediction_gain: float
    """Ricordel and Labit's Gp: the PSNR of the prediction, which for an intra frame is mid-grey."""

    @property
    def quantisation_gain(self) -> float:
        """Their Gq: what coding the residual adds, so that PSNR = Gp + Gq."""
        return 0.0 if math.isinf(self.prediction_gain) else self.psnr - self.prediction_gain


@dataclass(frozen=True)
class EncodedClip:
    size: int
    step: float
    """The clip's step, averaged over its frames; 0 for lossless."""
    psnr: float
    frames: Sequence[FrameReport]
    longest_wait: float | None = None
    """For a rate in kbps: the most seconds from a frame's time until it has crossed such a line."""


def frame_error(source: Frame, decoded: Frame) -> int:
    return sum(map(squared_error, source[:COLOURS], decoded))


def report(frame: CodedFrame, source: Frame, error: int, maximum: int) -> FrameReport:
    samples = sum(plane.size for plane in source[:COLOURS])
    left = frame_error(source, frame.prediction) if frame.prediction else samples * maximum**2
    return FrameReport(
        frame.time,
        frame.kind,
        None if frame.step is None else frame.step / UNIT,
        frame.motion_bits,
        frame.residual_bits,
        psnr(error / samples, maximum),
        psnr(left / samples, maximum),
    )
