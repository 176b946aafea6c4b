import numpy as np
from numpy.typing import NDArray

def fill(outline: NDArray[np.int64], mask: NDArray[np.uint8]) -> None: ...
def blend(
    planes: NDArray[np.int32],
    others: NDArray[np.int32],
    mask: NDArray[np.uint8],
    down: int,
    across: int,
) -> None: ...
