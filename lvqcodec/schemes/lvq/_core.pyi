import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.entropy._range import Engine
from lvqcodec.model._file import CompiledModel
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.lvq.request import CoreRequest
from lvqcodec.schemes.parts._reader import SchemeReader
from lvqcodec.schemes.parts.base import Job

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
MOST_OFFSET: int
LEAST_BLOCK: int
BLOCK_SIZES: int
GRADES: int
PLAIN_GRADE: int
GRADED_BLOCK: int
ORIENTATIONS: int
MOST_TURN: int
PATCH_AMOUNTS: int
AMOUNTS: NDArray[np.int64]
INSTRUCTION_SET: int
PHASES: list[tuple[int, int]]
REFINED: list[int]
LATTICE_SHAPES: list[tuple[int, int]]

class CompiledModes:
    def __init__(self, model: CompiledModel) -> None: ...
    def check(self, number: int) -> None: ...
    def inputs(self, number: int, role: int, use: int) -> int: ...

class Memory: ...

class CompiledScheme(SchemeReader):
    def __init__(self, modes: CompiledModes, is_visual: bool) -> None: ...
    def code(
        self, engine: Engine, job: Job, request: CoreRequest, memory: Memory, threads: int
    ) -> list[Plane]: ...

def rotation(turns: ArrayLike) -> NDArray[np.int32]: ...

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
def run_network(
    model: CompiledModel, name: str, expert: int, inputs: NDArray[np.int16]
) -> tuple[int, int]: ...
