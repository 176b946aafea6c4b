import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy._range import Engine

DPCM_WEIGHT_BITS: int
DPCM_MOST_WEIGHT: int
DPCM_OWN_INPUTS: int
DPCM_MOST_INPUTS: int

def code(
    engine: Engine,
    samples: NDArray[np.uint32],
    maximum: int,
    reference: NDArray[np.uint32] | None,
    bound: int = 0,
    weights: NDArray[np.int32] | None = None,
) -> None: ...
def inputs(
    samples: NDArray[np.uint32],
    reference: NDArray[np.uint32] | None,
    channel: int,
    places: NDArray[np.int64],
) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
