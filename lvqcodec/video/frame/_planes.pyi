from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.model._file import CompiledModel
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Prediction

_Shorts = NDArray[np.int16]

FILTER_LAYERS: int
FILTER_DROPPED_BITS: int
FILTER_WEIGHT_BITS: int
INPUT_PAIRS: int
OUTPUT_PAIRS: int
NO_RESIDUAL_CASE: int
FILTER_CASES: int

def bits_of_planes(depth: int, lossless: bool) -> int: ...
def stored(plane: Plane, depth: int, lossless: bool) -> _Shorts: ...
def weighted(plane: _Shorts, change: int, offset: int, is_luma: bool) -> _Shorts: ...
def magnified(plane: Plane, gain: int) -> Plane: ...
def demagnified(plane: Plane, gain: int) -> Plane: ...
def energy(plane: Plane, less: Plane | None = None) -> float: ...

class Unfiltered:
    planes: Sequence[Plane]
    prediction: Prediction
    residual: Sequence[Plane]
    step: int
    case: int
    has_chroma: bool
    def __init__(
        self,
        planes: Sequence[Plane],
        prediction: Prediction,
        residual: Sequence[Plane],
        step: int,
        chroma_gain: int,
    ) -> None: ...
    def inputs(self) -> _Shorts: ...
    def corrections(self, trained: CompiledModel, threads: int) -> _Shorts: ...
    def corrected(
        self, corrections: _Shorts, strengths: Sequence[int], from_zero: bool = False
    ) -> list[Plane]: ...
