import numpy as np
from numpy.typing import NDArray

def window_hashes(padded: NDArray[np.uint64], side: int, hashes: NDArray[np.uint64]) -> None: ...
def first_occurrences(keys: NDArray[np.uint64], firsts: NDArray[np.int32]) -> None: ...
def nearest(
    points: NDArray[np.float64],
    starts: NDArray[np.int64],
    centres: NDArray[np.float64],
    is_own: bool,
    found: NDArray[np.int64],
) -> None: ...
