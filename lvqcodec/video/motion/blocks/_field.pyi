import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]

CELL_SIDE: int
ROOT_CELLS: int
NO_REFERENCE: int
LONGEST_COMPONENT: int

def derive(leaves: _Ints, temporal: _Ints, distances: _Ints, cells: _Ints) -> None: ...
def project(
    cells: _Ints, their_distances: _Ints, gap: int, distances: _Ints, temporal: _Ints
) -> None: ...
