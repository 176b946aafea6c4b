from lvqcodec.picture import Samples, Shape

GRAIN_KNOTS: int
GRAIN_FIXED_BYTES: int

def add_to_picture(
    grain: bytes, samples: Samples, maximum: int, whole: Shape, corner: Shape
) -> None: ...
def add_to_frame(grain: bytes, planes: list[Samples], maximum: int, factors: Shape) -> None: ...
