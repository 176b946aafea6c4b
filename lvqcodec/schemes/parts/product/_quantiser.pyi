import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Integers
from lvqcodec.schemes.parts.product.code import Floats, ShellCode

class NeighbourSearch:
    def __init__(
        self,
        code: ShellCode,
        moves: Integers,
        shell_bits: Floats,
        dead_zones: Floats,
        rd_lambda: float,
        one_move: bool,
    ) -> None: ...
    def choose(self, targets: Floats, rows: NDArray[np.intp]) -> tuple[Integers, Integers]: ...
    def measure(self, grid: Floats, row_of: NDArray[np.intp]) -> tuple[float, float, Integers]: ...
