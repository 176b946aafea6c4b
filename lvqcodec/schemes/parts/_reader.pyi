from collections.abc import Callable, Sequence

from lvqcodec.picture import Plane

class SchemeReader:
    calls_python: bool

class PythonReader(SchemeReader):
    def __init__(
        self,
        read: Callable[..., Sequence[Plane]],
        can_be_lossless: bool,
        has_visual_axes: bool,
        reducible: int,
    ) -> None: ...
