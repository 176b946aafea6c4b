from collections.abc import Callable

from lvqcodec.container import Chunk, PictureFormat
from lvqcodec.picture import Samples, Shape
from lvqcodec.schemes.parts._reader import SchemeReader
from lvqcodec.still.tiling import Tiling

GRID_LEVELS: int
MOST_REDUCE: int
MAP_FLAG_BITS: int
CURVE_TOP: int

def read_tiling(parameters: bytes, shape: Shape) -> tuple[Shape, int]: ...
def decode(
    format: PictureFormat,
    tiling: Tiling,
    tiles: list[Chunk],
    reader: SchemeReader,
    unpack: Callable[[bytes, tuple[int, ...], int], Samples],
    reduce: int,
    threads: int,
    earlier: Samples | None = None,
    is_draft: bool = False,
) -> tuple[Samples, int]: ...
def join(tiling: Tiling, tiles: list[Samples]) -> Samples: ...
def curve(maximum: int) -> Samples: ...
