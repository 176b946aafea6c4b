"""A frame as the encoder plans it, as it asks for it, and as the decoder has it."""

from dataclasses import dataclass
from typing import Literal

from lvqcodec.picture import Frame
from lvqcodec.schemes.parts.base import DEFAULT_EFFORT
from lvqcodec.video.motion.base import Motion, Pool

COLOURS = 3
"""The most planes that may be lossy. A fourth, alpha, is always exact."""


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


@dataclass(frozen=True)
class FrameJob:
    """What the encoder wants of one frame."""

    target: Frame
    step: int
    lambda_scale: float = 1.0
    effort: int = DEFAULT_EFFORT
    pool: Pool | None = None
    chroma_gain: float = 1.0
    """Of a key frame: luma's step over chroma's, up to the next key frame."""
    search_scale: float = 1.0
    """A factor on the step that the motion search assumes."""


@dataclass(frozen=True)
class CodedFrame:
    """A frame as the decoder has it. The bits are counted if the coder counts them."""

    time: int
    samples: Frame
    kind: Literal["I", "P", "B"]
    layer: int = 0
    step: int | None = None
    """In UNITs, or LOSSLESS; None if the frame is its prediction alone."""
    lossless: bool = False
    """Whether its colour is exact, with or without a residual."""
    motion_bits: float = 0.0
    residual_bits: float = 0.0
    motion: Motion | None = None
    prediction: Frame | None = None
    """Encoder only."""
