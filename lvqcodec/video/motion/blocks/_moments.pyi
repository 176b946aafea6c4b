import numpy as np
from numpy.typing import NDArray

def cell_moments(
    source: NDArray[np.int16], prediction: NDArray[np.int32], other: NDArray[np.int32] | None
) -> NDArray[np.float32]: ...
