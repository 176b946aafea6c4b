import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]
_Shorts = NDArray[np.int16]

def overlap(
    cells: _Ints,
    distances: _Ints,
    references: list[_Shorts],
    taps: _Shorts,
    ramp_down: _Shorts,
    ramp_across: _Shorts,
    lean: int,
    dropped_bits: int,
    planes: _Ints,
) -> None: ...
def interpolate(samples: _Shorts, stride: int, taps: _Shorts, out: _Shorts) -> None: ...
