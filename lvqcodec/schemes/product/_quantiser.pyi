import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy.coder import Integers
from lvqcodec.schemes.product.code import ProductCode

class Search:
    def __init__(
        self, code: ProductCode, moves: Integers, prices: NDArray[np.float32], slope: float
    ) -> None: ...
    def improve(
        self, targets: NDArray[np.float32], points: NDArray[np.int32], rows: NDArray[np.intp]
    ) -> None: ...
    def measure(
        self,
        targets: NDArray[np.float32],
        points: NDArray[np.int32],
        columns: int,
        row_of: NDArray[np.intp],
    ) -> tuple[float, float, float]: ...
