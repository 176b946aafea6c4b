"""What a scheme is: it turns planes into symbols and back, given a step.

It knows nothing of files, rate targets or motion, so the same scheme codes pictures and
motion-compensated residuals.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Ledger, Reader, Writer
from lvqcodec.entropy._range import Engine
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane, Shape
from lvqcodec.presets import DEFAULT_PRESET, Preset
from lvqcodec.schemes.parts._reader import PythonReader, SchemeReader
from lvqcodec.schemes.parts.options import Option, resolve

if TYPE_CHECKING:
    from lvqcodec.entropy.library import LibraryWriter

UNIT = 1 << 12
"""Lossy planes and steps are in fixed point: one level of an 8-bit sample is UNIT, at any depth."""

LOSSLESS = 0
"""The step of exact coding. The planes are then plain integers."""

STEP_BLOCK = 32
"""The side of the blocks that may have steps of their own."""


@dataclass(frozen=True)
class Prediction:
    """What motion compensation has taken out of a frame: context for coding what is left."""

    planes: Sequence[Plane]
    difference: Sequence[Plane]
    """Half the difference between the two references, or another signed hint at the error.

    It is empty for a scheme that needs no guides.
    """
    layer: int
    """0 for a P frame; for a B frame 1 in the middle of its group, 2 at the quarters, and so on."""


@dataclass(frozen=True)
class Job:
    """One picture, stripe or frame, as far as the encoder and the decoder both know it."""

    shapes: Sequence[Shape]
    """Luma first. Later planes are as large, or subsampled."""
    step: int
    """The side of the cube with the volume of a quantiser's cell, in UNITs; or LOSSLESS."""
    prediction: Prediction | None = None
    """Present when the planes are residuals. Otherwise they are samples centred on zero."""
    reduce: int = 0
    """Decoder only: stop this many levels early. Never more than the scheme's `reducible`."""
    preset: Preset = DEFAULT_PRESET
    """Encoder only: how hard to try."""
    lambda_scale: float = 1.0
    """Encoder only: a factor on λ, the distortion that one bit is worth."""
    threads: int = 1
    """How many the scheme may use. The result is the same for any number."""
    step_offsets: NDArray[np.int8] | None = None
    """Encoder only: a wish for each STEP_BLOCK of the first plane, in quarter octaves from `step`.

    A scheme that can follow it tells the decoder; the others pass it over.
    """


class Scheme(ABC):
    """A way to code planes. An instance is immutable, so threads may share it."""

    name: ClassVar[str]
    options: ClassVar[Sequence[Option]] = ()
    can_be_lossless: ClassVar[bool] = False
    has_compiled_core: ClassVar[bool] = False
    reducible: ClassVar[int] = 0
    """How many of the finest levels a decoder can leave unread."""

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        self.settings = resolve(self.name, self.options, settings)
        self.model = model

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str | None:
        """Name the shipped model to use with these resolved settings, if one is needed."""
        return None

    @property
    def favours_size(self) -> bool:
        """Whether small files count for more than speed, so that slow tools are wanted."""
        return False

    @property
    def needs_guides(self) -> bool:
        """Whether it looks at a residual's prediction and reference difference."""
        return True

    @property
    def has_visual_axes(self) -> bool:
        """Whether a lossy picture's planes are luma and two differences, and not orthonormal."""
        return False

    @abstractmethod
    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        """Write, price or (with no source) read the planes, and return them as decoded.

        The result depends on integer arithmetic alone, and is not clipped. With `job.reduce`
        it has ceil(size / 2^reduce) samples each way, on the scale of the source.
        """

    def writer(self) -> "Writer | LibraryWriter":
        """Start a picture's tile. Schemes with no compiled core use constriction, where it is."""
        if not self._uses_library():
            return Writer()
        from lvqcodec.entropy.library import LibraryWriter

        return LibraryWriter()

    def plane_reader(self, ledger: Ledger | None = None) -> SchemeReader:
        """Plug this scheme into the core's decoders of tiles and frames."""

        def read(
            engine: Engine,
            shapes: Sequence[Shape],
            step: int,
            prediction: Sequence[Plane],
            difference: Sequence[Plane],
            layer: int,
            reduce: int,
        ) -> list[Plane]:
            known = Prediction(prediction, difference, layer) if prediction else None
            return self.code(Reader(engine, ledger), Job(shapes, step, known, reduce), None)

        return PythonReader(read, self.can_be_lossless, self.has_visual_axes, self.reducible)

    def _uses_library(self) -> bool:
        return not self.has_compiled_core and find_spec("constriction") is not None

    def describe_model(self) -> dict[str, object]:
        """Say what the model holds, in values that JSON can carry."""
        return {}
