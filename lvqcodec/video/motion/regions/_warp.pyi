import numpy as np
from numpy.typing import NDArray

def warp_tiles(
    bordered: NDArray[np.int16],
    taps: NDArray[np.int16],
    affines: NDArray[np.int64],
    corners: NDArray[np.int64],
    tiles: NDArray[np.int16],
) -> None: ...
