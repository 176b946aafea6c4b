"""A frame as the encoder plans it, as it asks for it, and as the decoder has it."""

from dataclasses import dataclass
from typing import Literal, final

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Frame
from lvqcodec.presets import DEFAULT_PRESET, Preset
from lvqcodec.video.motion.base import Motion, Pool, ReferenceSet

FrameKind = Literal["I", "P", "B"]

COLOURS = 3
"""The most planes that may be lossy. A fourth, alpha, is always exact."""


@final
@dataclass(frozen=True)
class FramePlan:
    """One frame as the encoder plans to code it."""

    source: Frame
    scale: float = 1.0
    """Its step over the clip's."""
    long_term: bool = False
    """Whether it stays a reference for longer than the next two GOPs."""
    target: Frame | None = None
    """What to aim at in place of the source, at clip steps from `least_step` up."""
    least_step: float = 0.0
    step_offsets: NDArray[np.int8] | None = None
    """As in a scheme's Job."""
    is_screen: bool = False
    """Whether much of it is text or drawings."""
    repeat: bool = False
    """Whether it equals the frame before it."""
    flash: bool = False
    """Whether it is too unlike its neighbours to be a reference."""


@dataclass(frozen=True)
class FrameJob:
    """What the encoder wants of one frame."""

    target: Frame
    step: int
    lambda_scale: float = 1.0
    preset: Preset = DEFAULT_PRESET
    pool: Pool | None = None
    step_offsets: NDArray[np.int8] | None = None
    is_screen: bool = False


@dataclass(frozen=True)
class CodedFrame:
    """A frame as the decoder has it. The bits are counted if the coder counts them."""

    time: int
    samples: Frame
    kind: FrameKind
    layer: int = 0
    step: int | None = None
    """In UNITs, or LOSSLESS; None if the scheme codes no residual."""
    lossless: bool = False
    """Whether its colour is exact, with or without a residual."""
    motion_bits: float = 0.0
    residual_bits: float = 0.0
    motion: Motion | None = None
    prediction: Frame | None = None
    """Encoder only."""
    correction: bytes = b""
    """Decoder only: what brings the samples within the stream's bound on the error."""


def kind_of(refs: ReferenceSet) -> FrameKind:
    return "B" if refs.layer else "P" if refs.references else "I"


def repeat_of(frame: CodedFrame, time: int) -> CodedFrame:
    return CodedFrame(time, frame.samples, "P", lossless=frame.lossless, prediction=frame.samples)
