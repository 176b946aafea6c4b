from collections.abc import Sequence

from lvqcodec.coding.planes import Mask
from lvqcodec.entropy._range import Engine
from lvqcodec.video.frame.headers import ResidualHeader
from lvqcodec.video.frame.weights import Weight
from lvqcodec.video.motion.base import ReferenceSet

LONG_TERM_ROLE: int
ALPHA_ROLE: int
INTRA_ROLE: int
NO_PLANES: int
FIRST_PLANE: int
ALL_PLANES: int
CHROMA_GAIN_BITS: int
WEIGHT_GAIN_BITS: int
WEIGHT_PRECISIONS: int
LARGEST_WEIGHT: int
INTRA_BLOCK_BITS: int
STRENGTHS: list[int]
LADDER: list[int]

def role_of(refs: ReferenceSet, long_term: bool) -> int: ...

class FrameSyntax:
    def __init__(self, parameters: bytes, can_be_lossless: bool) -> None: ...
    def fork(self) -> FrameSyntax: ...
    def usual_step(self, role: int) -> int: ...
    def write_header(
        self, engine: Engine, refs: ReferenceSet, chroma_gain: int, weights: Sequence[Weight]
    ) -> None: ...
    def write_residual_header(self, engine: Engine, role: int, wanted: ResidualHeader) -> None: ...

def write_intra_blocks(engine: Engine, mask: Mask, data: bytes) -> None: ...
