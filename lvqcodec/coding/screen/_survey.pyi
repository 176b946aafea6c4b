import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Samples

SIDE: int

def survey(
    samples: Samples, stride: int, spans: NDArray[np.int32], shares: NDArray[np.float32]
) -> None: ...
