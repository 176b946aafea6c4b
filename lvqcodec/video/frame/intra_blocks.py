"""The encoder's form of intra blocks, which core/frame/intra_blocks.h describes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import Mask, interleave
from lvqcodec.picture import Plane, Samples, Shape
from lvqcodec.video.frame._syntax import INTRA_BLOCK_BITS
from lvqcodec.video.frame.scales import Scale

BLOCK = 1 << INTRA_BLOCK_BITS


@dataclass(frozen=True)
class IntraBlocks:
    """Those of luma, or of both chroma planes."""

    mask: Mask
    data: bytes


def groups_of(planes: int) -> list[slice]:
    """Luma, and then chroma as one picture of two channels."""
    return [slice(0, 1), slice(1, planes)][: min(planes, 2)]


def grid_of(shape: Shape) -> Shape:
    return -(-shape[0] // BLOCK), -(-shape[1] // BLOCK)


def pixels_of(mask: Mask, shape: Sequence[int]) -> Mask:
    return mask.repeat(BLOCK, 0).repeat(BLOCK, 1)[: shape[0], : shape[1]]


def picture_of(planes: Sequence[Plane], scale: Scale) -> Samples:
    return interleave([*map(scale.samples, planes)])


def pasted(planes: Sequence[Plane], mask: Mask, picture: Samples, scale: Scale) -> list[Plane]:
    coded = pixels_of(mask, picture.shape)
    channels = scale.plane(picture).reshape(*coded.shape, -1)
    return [np.where(coded, channels[..., n], plane) for n, plane in enumerate(planes)]
