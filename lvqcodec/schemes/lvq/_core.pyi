from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy._range import Engine
from lvqcodec.model.network import Network
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.lvq.predictor import Predictor
from lvqcodec.schemes.lvq.traversal import CoreRequest
from lvqcodec.transform.lifting import Wavelet

MOST_PLANES: int
MOST_LEVELS: int
LAYERS: int
PASSES: int
REFINED_PASSES: int
MARGIN: int
MOST_SHIFT: int
MOST_FITS: int
SIDE_INPUTS: int
CLASSES: int
UNIT_CLASS: int
TOP_CLASS: int
MAGNITUDES: int
LEVEL_BITS: int
COST_BITS: int
EXACT_BITS: int
LATTICE_COUNT: int
DENSE_LATTICES: int
TRELLIS: int
LEAST_MEMORY: int
MOST_MEMORY: int
LONGEST_PERIOD: int
ODDS_BITS: int
ALPHABET: int
CLASS_GROUPS: int
SPLIT_KINDS: int
PARTS: int
USES: int
WORD_ROWS: int
STAGE_ROWS: int
ROW_COUNT: int
FLAG_CONTEXTS: int
NEAR_CONTEXTS: int
FLAG_BITS: int
SOURCE_OWN: int
SOURCE_LUMA: int
SOURCE_CHROMA: int
SOURCE_PREDICTION: int
SOURCE_DIFFERENCE: int
SOURCES: int
MAP_LOW: int
MAP_BAND: int
MAP_MAGNITUDE: int
MAP_PARENT: int
MAP_ACTIVITY: int
MAP_CELL: int
MAP_AROUND: int
MAP_LOCAL_ACTIVITY: int
MAP_COUNT: int
INSTRUCTION_SET: int
PHASES: list[tuple[int, int]]
REFINED: list[int]
LATTICE_SHAPES: list[tuple[int, int]]

class CompiledMode:
    def __init__(
        self,
        predictors: Sequence[Sequence[Predictor | None]],
        codebook: LatticeCodebook,
        flag_odds: NDArray[np.int16] | None,
        wavelet: Wavelet,
        dual: Wavelet,
    ) -> None: ...

class Planes:
    levels: list[int]
    def __init__(self, shapes: Sequence[Shape]) -> None: ...
    def code(self, engine: Engine, mode: CompiledMode, request: CoreRequest) -> list[Plane]: ...

class ObservedPass:
    role: int
    use: int
    expert: int
    values: Plane
    means: Plane
    steps: Plane
    classes: NDArray[np.uint8]
    def inputs(self, places: NDArray[np.intp]) -> tuple[NDArray[np.int16], Plane]: ...

def code_class(
    engine: Engine,
    codebook: LatticeCodebook,
    kind: int,
    points: Plane,
    residuals: Plane | None = None,
    step: int = 1,
    rd_lambda: float = 0,
    symbols: NDArray[np.int64] | None = None,
) -> None: ...
def run_network(network: Network, expert: int, inputs: NDArray[np.int16]) -> tuple[int, int]: ...
