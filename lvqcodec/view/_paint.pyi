import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Frame

_Filters = tuple[tuple[NDArray[np.int32], NDArray[np.float32]], ...]

def paint(
    planes: Frame,
    maximum: int,
    down: _Filters,
    across: _Filters,
    matrix: NDArray[np.float32],
    pixels: NDArray[np.uint32],
) -> None: ...
