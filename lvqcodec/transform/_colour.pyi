import numpy as np
from numpy.typing import NDArray

def mix(pixels: NDArray[np.int32], matrix: NDArray[np.int32]) -> None: ...
