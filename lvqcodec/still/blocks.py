"""Between the pixels of a tile and its blocks. Those at the right and bottom may be cut short."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.screen.survey import BLOCK


def block_sums(values: NDArray[Any], side: int = BLOCK) -> NDArray[np.float32]:
    padded = np.pad(values, [(0, -length % side) for length in values.shape])
    rows = padded.reshape(-1, side, padded.shape[1]).sum(1, np.float32)
    return rows.reshape(len(rows), -1, side).sum(2)


def to_pixels(blocks: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Give each pixel the value of its block."""
    return blocks.repeat(BLOCK, 1)[:, : shape[1]].repeat(BLOCK, 0)[: shape[0]]
