"""Intra blocks: parts of a frame that the screen content coder gives pixel by pixel.

They come last, and replace what prediction and residual have made there. That serves as their
context, so letters that are on the screen already are cheap to give again.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lvqcodec.coding.planes import Mask, interleave
from lvqcodec.coding.screen.pixels import Known, PixelFormat, decode_pixels
from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.integers import ONE
from lvqcodec.errors import StreamError
from lvqcodec.picture import Plane, Samples, Shape
from lvqcodec.video.frame.scales import Scale

BLOCK = 8

_USUAL_RUNS, _USUAL_BYTES = 8, 200  # what the codes of these numbers expect
_MOST_BYTES_A_SAMPLE = 4  # far above what any encoder needs; it bounds the memory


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


def code_blocks(coder: Coder, shape: Shape, wanted: IntraBlocks | None) -> IntraBlocks:
    """The mask goes as the places where it changes along a row, but not so in the row above."""
    coder.label(part="intra blocks", level=None, lattice=None)
    (rows, columns), numbers, gaps = grid_of(shape), IntegerModel(), None
    if wanted:
        corners = np.diff(np.diff(wanted.mask, axis=0, prepend=False), axis=1, prepend=False)
        gaps = np.diff(np.flatnonzero(corners), prepend=-1) - 1
    count = numbers.code_one(coder, _USUAL_RUNS * ONE, None if gaps is None else len(gaps))
    _require(count <= rows * columns)
    if not count:
        return IntraBlocks(np.zeros((rows, columns), bool), b"")
    expected = np.full(count, ONE * rows * columns // (2 * count))
    places = np.cumsum(numbers.code(coder, expected, gaps) + 1) - 1
    size = numbers.code_one(coder, _USUAL_BYTES * ONE, len(wanted.data) if wanted else None)
    _require(
        places[-1] < rows * columns and size <= _MOST_BYTES_A_SAMPLE * rows * columns * 2 * BLOCK**2
    )
    given = np.frombuffer(wanted.data, np.uint8).astype(np.int32) if wanted else None
    data = coder.digits(np.full(size, 256, np.int32), given).astype(np.uint8).tobytes()
    mask = np.zeros((rows, columns), bool)
    mask.flat[places] = True
    return IntraBlocks(np.logical_xor.accumulate(np.logical_xor.accumulate(mask, 1), 0), data)


def read_blocks(coder: Coder, planes: Sequence[Plane], scale: Scale) -> list[Plane]:
    """Return the planes with their intra blocks in place."""
    result = list(planes)
    for group in groups_of(len(planes)):
        blocks = code_blocks(coder, planes[group.start].shape, None)
        if blocks.mask.any():
            before = picture_of(planes[group], scale)
            known = Known(before, pixels_of(blocks.mask, before.shape))
            picture, _ = decode_pixels(blocks.data, PixelFormat(before.shape, scale.maximum), known)
            result[group] = pasted(planes[group], blocks.mask, picture, scale)
    return result


def _require(condition: bool | np.bool_) -> None:
    if not condition:
        raise StreamError("the stream is damaged: its intra blocks do not fit their frame")
