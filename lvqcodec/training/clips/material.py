"""Random pieces of clips, coded for real, and what the decoder has before its loop filter."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lvqcodec.coding.rate import Rate
from lvqcodec.container import Kind, StreamReader
from lvqcodec.entropy import AdaptiveTables, CompiledCoder, Draft
from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.parts.base import UNIT, Prediction, Scheme
from lvqcodec.video.encoder import encode_clip
from lvqcodec.video.frame.loop_filter import (
    DROPPED_BITS,
    LAYERS,
    NO_RESIDUAL,
    FilterInput,
    Shorts,
)
from lvqcodec.video.frame.payload import PayloadReader
from lvqcodec.video.frame.reconstruction import Part, Reconstructor
from lvqcodec.video.frame.scales import Scale, subsampling
from lvqcodec.video.frame.syntax import FrameHeader
from lvqcodec.video.gop.lookahead.analysis import LEAF_SCALE
from lvqcodec.video.gop.predictive import PredictiveCoder
from lvqcodec.video.motion.base import ReferenceSet, Statistics
from lvqcodec.video.motion.blocks import BlockMotion
from lvqcodec.video.motion.blocks.field import BlockField
from lvqcodec.video.motion.blocks.syntax import LEAF_TABLES
from lvqcodec.video.options import ClipOptions

_STEPS = 6.0, 60.0
_FORMAT = ClipFormat(176, 144)
_FRAMES, _LOW_DELAY_FRAMES = 17, 9
_LOW_DELAY_SHARE, _GREY_SHARE, _NO_RESIDUAL_SHARE = 0.35, 0.12, 0.5
_EFFORT = 3


class Example(NamedTuple):
    inputs: Shorts
    """As (channels, rows, places)."""
    errors: Shorts
    """What the filter should add, in the same form but without the border."""
    step: float
    """On the scale of both."""
    case: int
    has_chroma: bool


@dataclass
class Material:
    examples: list[Example] = field(default_factory=list)
    motion: Statistics = field(default_factory=dict)
    """The symbols of block motion, counted."""

    def add_piece(self, frames: Sequence[Frame], scheme: Scheme, rng: np.random.Generator) -> None:
        """Code a piece of an 8-bit 4:2:0 clip, and learn from its decoding."""
        low_delay, step = rng.random() < _LOW_DELAY_SHARE, math.exp(rng.uniform(*np.log(_STEPS)))
        piece = _piece(frames, _LOW_DELAY_FRAMES if low_delay else _FRAMES, rng)
        height, width = piece[0][0].shape
        clip = ClipFormat(width, height, "420" if len(piece[0]) > 1 else "mono")
        options, file = ClipOptions(low_delay, effort=_EFFORT), io.BytesIO()
        encode_clip(piece, clip, scheme, Rate(step=step), file.write, options)
        model = _CountingMotion(clip, self.motion)
        observer = _Observer(scheme, model, clip)
        coder, time = PredictiveCoder(observer, low_delay), 0
        for chunk in StreamReader(io.BytesIO(file.getvalue())):
            payload = PayloadReader(chunk.payload, substreams=False)
            time += len(list(coder.code(payload, time, chunk.kind == Kind.KEY, None)))
        for number, frame in observer.seen:
            if frame.case != NO_RESIDUAL or rng.random() < _NO_RESIDUAL_SHARE:
                unstated = round(step * UNIT * (1 if low_delay else LEAF_SCALE))
                frame = replace(frame, step=frame.step or unstated)
                self.examples.append(_example(frame, piece[number]))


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


def _example(frame: FilterInput, source: Frame) -> Example:
    """The source goes through the same packing as the frame."""
    scale, width = Scale(8), frame.planes[0].shape[1] // 2 + 2 * LAYERS
    inputs, aims = (
        each.channels()[:, :, :width].transpose(1, 3, 0, 2).reshape(16, -1, width)
        for each in (frame, replace(frame, planes=[*map(scale.plane, source)]))
    )
    errors = (aims - inputs)[[0, 1, 2, 3, 12, 13], LAYERS:-LAYERS, LAYERS:-LAYERS]
    return Example(inputs, errors, frame.step >> DROPPED_BITS, frame.case, frame.has_chroma)


class _CountingMotion(BlockMotion):
    def __init__(self, clip: ClipFormat, counts: Statistics) -> None:
        super().__init__(clip.shapes, subsampling(clip))
        self._counts = counts
        for name, tables in self.statistics().items():
            zeros = AdaptiveTables(np.zeros_like(tables.counts), gain=1, limit=1 << 30)
            counts.setdefault(name, zeros if name in LEAF_TABLES else tables)

    def code(
        self,
        coder: CompiledCoder,
        statistics: Statistics,
        refs: ReferenceSet,
        motion: BlockField | None,
    ) -> BlockField:
        return super().code(
            Draft(), self._counts, refs, super().code(coder, statistics, refs, motion)
        )


@dataclass(frozen=True)
class _Observer(Reconstructor):
    seen: list[tuple[int, FilterInput]] = field(default_factory=list)
    times: list[int] = field(default_factory=list)

    def predict(
        self, refs: ReferenceSet, header: FrameHeader, part: Part, scale: Scale, both: bool
    ) -> Prediction:
        self.times.append(refs.time)
        return super().predict(refs, header, part, scale, True)

    def unfiltered(
        self, header: FrameHeader, prediction: Prediction, residual: Sequence[Plane], step: int
    ) -> FilterInput:
        frame = super().unfiltered(header, prediction, residual, step)
        self.seen.append((self.times[-1], frame))
        return frame
