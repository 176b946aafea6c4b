from collections.abc import Sequence

from lvqcodec.picture import Plane

def mix(planes: Sequence[Plane], matrix: Plane, mixed: Plane) -> None: ...
