import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane

class Vectors:
    size: int
    count: int
    def __init__(self, classes: NDArray[np.uint8], spreads: NDArray[np.int8]) -> None: ...
    def order(self) -> Plane: ...
    def quantise(
        self,
        offsets: Plane,
        step: int,
        price: float,
        costs: NDArray[np.float32],
        levels: NDArray[np.float32],
        spacings: NDArray[np.float32],
    ) -> Plane: ...
    def reconstruct(
        self, points: Plane, step: int, levels: NDArray[np.int16], spacings: NDArray[np.int16]
    ) -> Plane: ...
