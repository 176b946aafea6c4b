import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.blocks.field import BlockField

_Ints = NDArray[np.int32]
_Shorts = NDArray[np.int16]

class Search:
    exploring: bool
    breadth: int
    quiet_cell: int
    smallest: int
    def __init__(
        self,
        field: BlockField,
        temporal: _Ints,
        hints: _Ints,
        seeds: _Ints,
        prices: NDArray[np.float32],
        error: _Shorts,
        phases: list[_Shorts],
        shape: tuple[int, ...],
        rd_lambda: float,
        knee: int,
    ) -> None: ...
    def begin(self) -> None: ...
    def decide_root(self, row: int, column: int) -> None: ...
