import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]
_Floats = NDArray[np.float32]

def survivals(
    source: NDArray[np.int16],
    prediction: _Ints | None,
    dct: _Floats,
    step: float,
    thresholds: _Floats,
) -> _Floats: ...
def mix_in(own: _Ints, other: _Ints, tolerance: float, strength: float, sums: _Floats) -> None: ...
