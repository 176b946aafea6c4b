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
def halve(plane: NDArray[np.int16]) -> NDArray[np.int16]: ...
def bordered_bytes(
    plane: NDArray[np.int16], dropped_bits: int, border: int
) -> NDArray[np.uint8]: ...
def displaced_blocks(
    plane: NDArray[np.uint8], border: int, vectors: NDArray[np.int32]
) -> NDArray[np.uint8]: ...

BLOCK_SIDE: int
