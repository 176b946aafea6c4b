import numpy as np
from numpy.typing import NDArray

VARIANTS: list[int]

def use_variant(variant: int) -> None: ...

class Dense:
    inputs: int
    outputs: int
    def __init__(
        self, weights: NDArray[np.int16], biases: NDArray[np.int32], rectified: bool
    ) -> None: ...

class GatedKernel:
    inputs: int
    def __init__(self, filters: Dense, first: Dense, second: Dense, last: Dense) -> None: ...
    def __call__(self, expert: int, features: NDArray[np.int16]) -> tuple[int, int]: ...
