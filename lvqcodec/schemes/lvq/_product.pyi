import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Tables
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._vectors import Vectors

def code_points(
    coder: Coder,
    tables: Tables,
    shifts: NDArray[np.uint8],
    vectors: Vectors,
    points: Plane | None,
    has_signs: bool,
) -> Plane: ...
