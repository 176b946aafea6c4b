"""The syntax of one frame, up to the planes of its residuals. It writes and reads alike."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Self, final

from lvqcodec.entropy import AdaptiveTables, CompiledCoder
from lvqcodec.errors import StreamError
from lvqcodec.schemes.parts.base import LOSSLESS
from lvqcodec.video.frame.step_code import ALPHA, INTRA, ROLES, StepCode
from lvqcodec.video.frame.weights import Weight, WeightCode
from lvqcodec.video.motion.base import AnyModel, Motion, ReferenceSet

NOTHING, LUMA, ALL = range(3)
"""The extent of a residual: which of the planes are coded."""

CHROMA_GAIN_BITS = 3
CHROMA_GAINS = range(8, 40)
"""In eighths: by how much lossy chroma is magnified, and so coded more finely than luma."""

STRENGTH_BITS = 2
STRENGTHS = 0, 2, 3, 4, 5
"""Of the loop filter, in quarters."""
UNFILTERED = 0, 0


@final
@dataclass(frozen=True)
class FrameHeader:
    """What holds for the colour and the alpha of a frame alike."""

    chroma_gain: int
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
    extent: int = NOTHING
    step: int | None = None
    """In UNITs, or LOSSLESS; None if neither a residual nor the loop filter needs one."""
    strengths: tuple[int, int] = UNFILTERED
    """Of the loop filter, in luma and in chroma."""
    has_intra_blocks: bool = False


class FrameSyntax:
    """Holds what has been learnt since the last key frame."""

    def __init__(self, model: AnyModel, can_be_lossless: bool) -> None:
        self._model, self._can_be_lossless = model, can_be_lossless
        self.statistics = model.statistics()
        self.steps = StepCode()
        self.chroma_gain = CHROMA_GAINS[0]
        self._gain_changes = AdaptiveTables([31, 1], gain=4, limit=1 << 9)
        self._weights = WeightCode()
        self._exactness = AdaptiveTables([[32, 1], [1, 32]], gain=64)
        self._extents = AdaptiveTables([[4, 2, 4]] * ROLES, gain=8, limit=1 << 8)
        self._intra_blocks = AdaptiveTables([[15, 1]] * 2, gain=16, limit=1 << 9)
        self._filtered = AdaptiveTables([[4, 4]] * 2 * ROLES, gain=8, limit=1 << 8)
        self._strengths = AdaptiveTables([[2, 4, 6, 8, 2], [8, 4, 4, 4, 2]], gain=4, limit=1 << 8)

    def fork(self) -> Self:
        return deepcopy(self, {id(self._model): self._model})

    def code_header(
        self, coder: CompiledCoder, refs: ReferenceSet, wanted: FrameHeader | None
    ) -> FrameHeader:
        """A frame without references is an intra frame."""
        coder.label(part="header", level=None, lattice=None)
        self._code_chroma_gain(coder, refs, wanted and wanted.chroma_gain)
        if not refs.references:
            return FrameHeader(self.chroma_gain)
        coder.label(part="motion")
        weights = []
        if self._model.extended:
            weights = self._weights.code(coder, len(refs.references), wanted and wanted.weights)
        motion = self._model.code(coder, self.statistics, refs, wanted and wanted.motion)
        return FrameHeader(self.chroma_gain, motion, weights)

    def _code_chroma_gain(self, coder: CompiledCoder, refs: ReferenceSet, gain: int | None) -> None:
        changes = not refs.references
        if refs.references and not refs.layer and self._model.extended:
            wish = None if gain is None else gain != self.chroma_gain
            changes = bool(coder.symbol(self._gain_changes, 0, wish))
        if changes:
            index = None if gain is None else CHROMA_GAINS.index(gain)
            self.chroma_gain = CHROMA_GAINS[coder.number(len(CHROMA_GAINS), index)]

    def code_residual(
        self, coder: CompiledCoder, role: int, wanted: ResidualHeader | None
    ) -> ResidualHeader:
        """The role selects the tables."""
        coder.label(part="header", level=None, lattice=None)
        lossless = bool(
            coder.symbol(self._exactness, int(role == ALPHA), wanted and wanted.lossless)
        )
        if lossless and not self._can_be_lossless:
            raise StreamError("the stream is damaged: its scheme is never lossless")
        extent = coder.symbol(self._extents, role, wanted and wanted.extent)
        has_blocks = (
            self._model.extended
            and role != ALPHA
            and bool(
                coder.symbol(
                    self._intra_blocks, int(role == INTRA), wanted and wanted.has_intra_blocks
                )
            )
        )
        step, strengths = LOSSLESS if extent else None, UNFILTERED
        if not lossless:
            row = 2 * role + bool(extent)
            strengths = self._code_strengths(coder, row, wanted and wanted.strengths)
            if extent or strengths != UNFILTERED:
                step = self.steps.code(coder, role, wanted and wanted.step)
        return ResidualHeader(lossless, extent, step, strengths, has_blocks)

    def _code_strengths(
        self, coder: CompiledCoder, row: int, wanted: tuple[int, int] | None
    ) -> tuple[int, int]:
        wish = None if wanted is None else wanted != UNFILTERED
        if not (self._model.extended and coder.symbol(self._filtered, row, wish)):
            return UNFILTERED
        luma, chroma = (
            STRENGTHS[coder.symbol(self._strengths, n, wanted and STRENGTHS.index(wanted[n]))]
            for n in range(2)
        )
        return luma, chroma
