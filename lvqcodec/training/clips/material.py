"""Random pieces of clips, coded for real, and what the decoder has before its loop filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.rate import Rate
from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.parts.base import Prediction, Scheme
from lvqcodec.training.clips.odds import MotionExample
from lvqcodec.video.frame._planes import (
    FILTER_DROPPED_BITS,
    FILTER_LAYERS,
    NO_RESIDUAL_CASE,
    Unfiltered,
)
from lvqcodec.video.frame.headers import FrameHeader
from lvqcodec.video.frame.payload import PayloadWriter
from lvqcodec.video.frame.reconstruction import Part, Reconstructor
from lvqcodec.video.frame.scales import Scale, subsampling
from lvqcodec.video.gop.base import GopJob
from lvqcodec.video.gop.predictive import PredictiveCoder
from lvqcodec.video.motion.base import ReferenceSet
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks._field import MotionTables
from lvqcodec.video.motion.blocks.field import BlockField, parent_motion
from lvqcodec.video.options import ClipOptions
from lvqcodec.video.parameters import parameters_for

Shorts = NDArray[np.int16]

_STEPS = 6.0, 60.0
_FORMAT = ClipFormat(256, 192)
_FRAMES, _LOW_DELAY_FRAMES = 17, 9
_LOW_DELAY_SHARE, _GREY_SHARE, _NO_RESIDUAL_SHARE = 0.35, 0.12, 0.5
_EFFORT = 5


class Example(NamedTuple):
    inputs: Shorts
    """As (channels, rows, places)."""
    errors: Shorts
    """What the filter should add, in the same form but without the border."""
    step: float
    """On the scale of both."""
    case: int
    has_chroma: bool


class Material:
    def __init__(self) -> None:
        self.examples: list[Example] = []
        self.motion: list[MotionExample] = []

    def add_piece(self, frames: Sequence[Frame], scheme: Scheme, rng: np.random.Generator) -> None:
        """Code a piece of an 8-bit 4:2:0 clip, and learn from what that goes through."""
        low_delay, step = rng.random() < _LOW_DELAY_SHARE, math.exp(rng.uniform(*np.log(_STEPS)))
        piece = _piece(frames, _LOW_DELAY_FRAMES if low_delay else _FRAMES, rng)
        height, width = piece[0][0].shape
        clip = ClipFormat(width, height, "420" if len(piece[0]) > 1 else "mono")
        options, fixed = ClipOptions(low_delay, effort=_EFFORT), Rate(step=step).fixed_step
        observer = _Observer(scheme, _ObservedMotion(clip, self.motion), clip)
        coder = PredictiveCoder(observer, parameters_for(scheme, clip, options))
        for gop in coder.plan(piece, options, lambda: fixed, None):
            list(coder.write(PayloadWriter(False), GopJob(gop, fixed, preset=options.preset)))
        for number, frame, gain in observer.seen:
            if frame.case != NO_RESIDUAL_CASE or rng.random() < _NO_RESIDUAL_SHARE:
                self.examples.append(_example(frame, gain, piece[number]))


def _piece(frames: Sequence[Frame], count: int, rng: np.random.Generator) -> list[Frame]:
    """Crop, flip, turn and reverse at random. Repeats are left out."""
    first = int(rng.integers(max(len(frames) - count, 0) + 1))
    chosen = frames[first : first + count][:: rng.choice([1, -1])]
    sides = np.minimum(frames[0][1].shape, _FORMAT.shapes[1])
    (top, left), (down, across) = (
        rng.integers(frames[0][1].shape - sides + 1),
        rng.choice([1, -1], 2),
    )
    turned, planes = rng.random() < 0.3, 1 if rng.random() < _GREY_SHARE else 3

    def cut(frame: Frame) -> Frame:
        parts = (
            plane[k * top :, k * left :][: k * sides[0], : k * sides[1]][::down, ::across]
            for plane, k in zip(frame[:planes], (2, 1, 1), strict=False)
        )
        return tuple((part.T if turned else part).copy() for part in parts)

    piece = [*map(cut, chosen)]
    return [
        b for a, b in zip([None, *piece], piece, strict=False) if a is None or (a[0] != b[0]).any()
    ]


def _example(frame: Unfiltered, chroma_gain: int, source: Frame) -> Example:
    """The source goes through the same packing as the frame."""
    border, planes = FILTER_LAYERS, [*map(Scale(8).plane, source)]
    width = planes[0].shape[1] // 2 + 2 * border
    ideal = Unfiltered(planes, frame.prediction, frame.residual, frame.step, chroma_gain)
    inputs, aims = (
        each.inputs()[:, :, :width].transpose(1, 3, 0, 2).reshape(16, -1, width)
        for each in (frame, ideal)
    )
    errors = (aims - inputs)[[0, 1, 2, 3, 12, 13], border:-border, border:-border]
    return Example(inputs, errors, frame.step >> FILTER_DROPPED_BITS, frame.case, frame.has_chroma)


class _ObservedMotion(BlockMotion):
    def __init__(self, clip: ClipFormat, seen: list[MotionExample]) -> None:
        super().__init__(clip.shapes, subsampling(clip))
        self._seen = seen

    def code(
        self,
        coder: CompiledCoder,
        statistics: MotionTables,
        refs: ReferenceSet,
        motion: BlockField | None,
    ) -> BlockField:
        field = super().code(coder, statistics, refs, motion)
        self._seen.append(MotionExample(*parent_motion(refs), field))
        return field


@dataclass(frozen=True)
class _Observer(Reconstructor):
    seen: list[tuple[int, Unfiltered, int]] = field(default_factory=list)
    times: list[int] = field(default_factory=list)

    def predict(
        self, refs: ReferenceSet, header: FrameHeader, part: Part, scale: Scale
    ) -> Prediction:
        self.times.append(refs.time)
        return super().predict(refs, header, part, scale)

    def unfiltered(
        self, header: FrameHeader, prediction: Prediction, residual: Sequence[Plane], step: int
    ) -> Unfiltered:
        frame = super().unfiltered(header, prediction, residual, step)
        self.seen.append((self.times[-1], frame, header.chroma_gain))
        return frame
