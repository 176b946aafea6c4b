import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.motion.blocks.field import BlockField

_Shorts = NDArray[np.int16]

class Search:
    def __init__(
        self,
        field: BlockField,
        temporal: _Shorts,
        parent: BlockField | None,
        seeds: NDArray[np.int32],
        odds: NDArray[np.uint8],
        source: _Shorts,
        phases: list[_Shorts],
        lumas: list[_Shorts],
        rd_lambda: float,
        knee: int,
    ) -> None: ...
    def begin(
        self, breadth: int, affine_rounds: int, smallest: int, least_promise: float
    ) -> None: ...
    def begin_pass(self, exploring: bool, halving: bool) -> None: ...
    def decide_root(self, row: int, column: int) -> None: ...
