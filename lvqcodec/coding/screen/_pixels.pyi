import numpy as np
from numpy.typing import NDArray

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
    form: PixelFormat,
    data: bytes,
    known: Colours | None,
    wanted: NDArray[np.uint8] | None,
) -> Colours: ...
def pack(samples: Samples, shifts: NDArray[np.int32], colours: Colours) -> None: ...
def unpack(
    colours: Colours, shifts: NDArray[np.int32], depth: int, maximum: int, samples: Samples
) -> None: ...
