from collections.abc import Callable, Sequence
from typing import Any

from lvqcodec.model._file import CompiledModel
from lvqcodec.picture import ClipFormat, Shape
from lvqcodec.schemes.parts._reader import SchemeReader
from lvqcodec.video.motion.base import Motion

LOW_DELAY_FLAG: int
REGIONS_FLAG: int
EXTENDED_FLAG: int
SUBSTREAMS_FLAG: int
AFFINE_FLAG: int
UNGUIDED_FLAG: int

class StreamFeatures:
    low_delay: bool
    substreams: bool
    affine_motion: bool
    needs_trained_arrays: bool
    motion: str
    def __init__(self, parameters: bytes) -> None: ...

class CoreDecoder:
    has_room: bool
    side_bits: dict[str, float]
    def __init__(
        self,
        clip: ClipFormat,
        factors: Sequence[Shape],
        features: StreamFeatures,
        reader: SchemeReader,
        trained: CompiledModel | None,
        odds: CompiledModel | None,
        plugin: object,
        threads: int,
    ) -> None: ...
    def close(self) -> None: ...
    def send(self, payload: bytes, is_key: bool) -> None: ...
    def receive(self) -> dict[str, Any] | None: ...
    def motion(self, make_field: Callable[..., Motion]) -> Motion | None: ...
