"""The headers of a frame and of its residuals, as the encoder chooses them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import final

import numpy as np

from lvqcodec.coding.steps import storable
from lvqcodec.video.frame._syntax import INTRA_ROLE, LADDER, NO_PLANES, FrameSyntax
from lvqcodec.video.frame.weights import Weight
from lvqcodec.video.motion.base import Motion

UNFILTERED = 0, 0

_LOGARITHMS = np.log(LADDER)
_TOLERANCE = 0.09  # of a step's logarithm: so small a change is not worth its bits


@final
@dataclass(frozen=True)
class FrameHeader:
    """What holds for the colour and the alpha of a frame alike."""

    chroma_gain: int
    """In eighths: by how much lossy chroma is magnified, and so coded more finely than luma."""
    motion: Motion | None = None
    """None for an intra frame."""
    weights: Sequence[Weight] = ()
    """One for each reference, or none."""


@final
@dataclass(frozen=True)
class ResidualHeader:
    """How the colour, or the alpha, is made from its prediction."""

    lossless: bool
    """It decides the scale of the planes, even if no residual is coded."""
    extent: int = NO_PLANES
    step: int | None = None
    """In UNITs, or LOSSLESS; None if neither a residual nor the loop filter needs one."""
    strengths: tuple[int, int] = UNFILTERED
    """Of the loop filter, in luma and in chroma."""
    has_intra_blocks: bool = False


def nearest_step(syntax: FrameSyntax, role: int, wanted: float) -> int:
    """Choose a step that the syntax can express."""
    if role == INTRA_ROLE:
        return storable(wanted)
    usual = syntax.usual_step(role)
    if abs(math.log(wanted / usual)) < _TOLERANCE:
        return usual
    return LADDER[np.abs(_LOGARITHMS - math.log(wanted)).argmin()]
