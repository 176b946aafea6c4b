import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy._range import Engine
from lvqcodec.model._file import CompiledModel
from lvqcodec.picture import Plane, Shape
from lvqcodec.video.motion.base import Reference, ReferenceSet, Stored
from lvqcodec.video.motion.blocks.field import BlockField, Ints

CELL_SIDE: int
ROOT_CELLS: int
NO_REFERENCE: int
LONGEST_COMPONENT: int
LARGEST_TERM: int
MOTION_NUMBERS: int
LEAF_NUMBERS: int
FILTERS: NDArray[np.int64]

def parent_of(refs: ReferenceSet) -> Reference: ...
def project(parent: BlockField | None, gap: int, field: BlockField) -> None: ...
def add_global_motion(field: BlockField) -> None: ...
def cell_vectors(field: BlockField) -> Ints: ...

class MotionTables:
    def __init__(self, trained: CompiledModel | None) -> None: ...
    def odds(self) -> NDArray[np.uint8]: ...
    def arrays(self) -> dict[str, NDArray[np.int16]]: ...
    def set_learning_rate(self, halvings: int) -> None: ...
    def code(
        self,
        engine: Engine,
        parent: BlockField | None,
        gap: int,
        wanted: BlockField | None,
        field: BlockField,
    ) -> tuple[bool, int, tuple[int, ...]]: ...

def compensate(
    field: BlockField,
    references: list[Stored],
    factors: Shape,
    dropped_bits: int = 0,
    both: bool = True,
) -> Plane: ...
def interpolate(samples: Stored, stride: int, phase: int, out: Stored) -> None: ...
