"""What a motion model is: it finds, codes and applies the motion of one frame.

It knows nothing of frame order, residuals or rate targets.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import AdaptiveTables, CompiledCoder
from lvqcodec.picture import Plane, Shape
from lvqcodec.presets import Preset

REFERENCE_BITS = 14
"""Frames are kept for prediction as signed samples of this many bits, whatever their depth."""

LEVEL = 1 << REFERENCE_BITS - 8
"""One level of an 8-bit sample in such a plane."""

FINE_BITS = 13
"""The further fractional bits that a compensated plane has."""

MOST_REFERENCES = 4

RD_LAMBDA = 0.11
"""The squared error that one bit is worth, in squared steps."""

Stored = NDArray[np.int16]
"""A plane as it is kept for prediction."""

Statistics = dict[str, AdaptiveTables]
"""What a syntax has learnt since the last key frame."""


@dataclass(frozen=True)
class Patch:
    """A block or region of a frame and how it moves, in luma samples and as (y, x)."""

    outline: Sequence[tuple[float, float]]
    vector: tuple[float, float]
    """From the patch to where its prediction lies."""
    distance: int
    """The time of that prediction less the frame's own."""


class Motion(Protocol):
    """The motion of one frame, in its model's own form."""

    def patches(self) -> list[Patch]:
        """Describe the motion for a drawing."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A frame that others are predicted from."""

    time: int
    """Repeats of a frame are not counted."""
    planes: Sequence[Stored]
    layer: int = 0
    motion: Motion | None = None
    """What it was itself predicted with; None for an intra frame."""


@dataclass(frozen=True)
class ReferenceSet:
    """What the encoder and the decoder both know of a frame before its motion."""

    time: int
    references: Sequence[Reference]
    """The nearest earlier frame first and, for a B frame, the nearest later one second."""
    layer: int = 0
    """0 for a P frame; for a B frame 1 in the middle of its GOP, 2 at the quarters, and so on."""

    @property
    def distances(self) -> NDArray[np.int32]:
        return np.array([reference.time - self.time for reference in self.references], np.int32)


T = TypeVar("T")


class Pool(Protocol):
    """Threads, as an Executor offers them. A decoder starts sooner without importing that."""

    def map(self, function: Callable[..., T], /, *arguments: Iterable[Any]) -> Iterator[T]: ...


@dataclass(frozen=True)
class SearchTarget:
    """What a search for motion aims at."""

    luma: Stored
    step: float
    """That of the residual, on the scale of `luma`. It sets the worth of a bit."""
    preset: Preset
    pool: Pool | None = None
    """The result must not depend on it."""
    exact_copies: bool = False
    """Whether the frame is screen content, whose edges must not be blended."""


M = TypeVar("M", bound=Motion)
S = TypeVar("S")


class MotionModel(ABC, Generic[M, S]):
    """A way to describe motion, for frames of one format."""

    def __init__(self, shapes: Sequence[Shape], factors: Sequence[Shape]) -> None:
        self.shapes = shapes
        self.factors = factors
        """By how much each plane is subsampled, down and across."""

    @abstractmethod
    def statistics(self) -> S:
        """Return the tables as they stand at a key frame."""

    @abstractmethod
    def estimate(self, statistics: S, refs: ReferenceSet, target: SearchTarget) -> M:
        """Find the motion of least d + λr."""

    @abstractmethod
    def code(self, coder: CompiledCoder, statistics: S, refs: ReferenceSet, motion: M | None) -> M:
        """Write, price or (given None) read the motion, and return it as decoded."""

    @abstractmethod
    def compensate(
        self, refs: ReferenceSet, motion: M, plane: int, dropped_bits: int = 0, both: bool = True
    ) -> Plane:
        """Return one plane's prediction and, with `both`, its reference difference, stacked.

        They have FINE_BITS more bits than references, less those that are dropped by rounding,
        and depend on integer arithmetic alone.
        """


AnyModel = MotionModel[Any, Any]
