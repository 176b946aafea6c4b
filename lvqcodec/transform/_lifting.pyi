from collections.abc import Sequence

from lvqcodec.picture import Plane
from lvqcodec.transform.lifting import Wavelet

def analyse(plane: Plane, wavelet: Wavelet, bands: Plane) -> None: ...
def synthesise(bands: Sequence[Plane], wavelet: Wavelet, plane: Plane) -> None: ...
