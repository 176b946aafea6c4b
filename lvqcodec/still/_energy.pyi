import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane

BINS_PER_OCTAVE: int

def energy_bins(band: Plane, bins: NDArray[np.uint8]) -> None: ...
