import numpy as np
from numpy.typing import NDArray

def warp_tiles(
    bordered: NDArray[np.int16],
    filters: NDArray[np.int32],
    maps: NDArray[np.int64],
    corners: NDArray[np.int64],
    tiles: NDArray[np.int32],
) -> None: ...
