import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.planes import Mask
from lvqcodec.coding.screen.encoder import _Aims
from lvqcodec.coding.screen.pixels import Colours, PixelFormat
from lvqcodec.picture import Samples

def write(
    form: PixelFormat,
    targets: Colours,
    costs: NDArray[np.uint16],
    aims: _Aims | None,
    known: Colours | None,
    wanted: NDArray[np.uint8] | None,
) -> bytes: ...
def read(
    data: bytes, samples: Samples, maximum: int, coded: Mask | None, holes: Mask | None
) -> None: ...
def pack(samples: Samples, maximum: int) -> Colours: ...
def unpack(colours: Colours, maximum: int, samples: Samples) -> None: ...
