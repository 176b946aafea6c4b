from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.maps import Level, Source
from lvqcodec.schemes.lvq.predictor import Predictor

def octaves(x: int) -> int: ...

class Bands:
    def __init__(
        self,
        predictor: Predictor,
        levels: Mapping[Source, Level],
        side: Sequence[int],
        step: int,
        all_live: bool,
    ) -> None: ...
    def begin(self, number: int, expert: int, steps: Plane | None) -> int: ...
    def predict(self) -> tuple[Plane, NDArray[np.uint8]]: ...
    def inputs(
        self, places: NDArray[np.int64]
    ) -> tuple[NDArray[np.int16], NDArray[np.float64]]: ...
    def record(self, means: Plane, offsets: Plane) -> None: ...
