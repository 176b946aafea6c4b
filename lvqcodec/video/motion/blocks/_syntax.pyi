import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy._range import Engine

_Ints = NDArray[np.int32]

LEVEL_COUNT: int
ROLE_COUNT: int
CLASS_COUNT: int
SPLIT_CONTEXT_COUNT: int
KIND_CONTEXT_COUNT: int
Y_CONTEXT_COUNT: int

def code_leaves(
    engine: Engine,
    counts: list[NDArray[np.int64]],
    gain: int,
    limit: int,
    extended: bool,
    hints: _Ints,
    references: int,
    wanted: _Ints | None,
) -> _Ints: ...
