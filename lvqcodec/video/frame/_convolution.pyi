import numpy as np
from numpy.typing import NDArray

_Ints = NDArray[np.int32]

FRACTION_BITS: int

def pitch_for(width: int) -> int: ...
def convolve(weights: list[_Ints], biases: list[_Ints], inputs: _Ints, outputs: _Ints) -> None: ...
