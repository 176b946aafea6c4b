import numpy as np
from numpy.typing import NDArray

def match_blocks(
    source: NDArray[np.uint8],
    reference: NDArray[np.uint8],
    border: int,
    guesses: NDArray[np.int32],
    radius: int,
    vectors: NDArray[np.int32],
) -> None: ...
