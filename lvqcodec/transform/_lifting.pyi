from collections.abc import Sequence

from lvqcodec.picture import Plane
from lvqcodec.transform.lifting import Wavelet

def transform(
    plane: Plane, bands: Sequence[Plane | None], wavelet: Wavelet, inverse: bool
) -> None: ...
