import numpy as np
from numpy.typing import NDArray

from lvqcodec.lattice.lattices import Lattice

def search(
    lattice: Lattice,
    targets: NDArray[np.float32],
    costs: NDArray[np.float32],
    levels: NDArray[np.float32],
    spacing: float,
    points: NDArray[np.int32],
) -> None: ...
