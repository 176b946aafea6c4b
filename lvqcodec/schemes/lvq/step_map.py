"""The encoder's maps of steps that vary. core/lvq/step_map.h has their syntax."""

from dataclasses import dataclass, field

import numpy as np

from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import BLOCK_SIZES, LEAST_BLOCK, MOST_LEVELS

BLOCKS = range(LEAST_BLOCK, LEAST_BLOCK + BLOCK_SIZES)
"""log2 of the side of a block, in samples of the first plane."""


@dataclass(frozen=True)
class StepMap:
    """Offsets from the job's step, in quarter octaves."""

    offsets: Plane
    """For each block, up to MOST_OFFSET either way. If all are even they cost fewer bits."""
    block: int
    """One of BLOCKS."""
    levels: Plane = field(default_factory=lambda: np.zeros((3, MOST_LEVELS), np.int32))
    """A further offset for each plane and level, from the finest up."""
