"""Between a clip's frames and RGB pictures, by the clip's matrix and range."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import warn
from lvqcodec.media import tags
from lvqcodec.media.meaning import SITINGS
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Samples, sample_type

_BT_601 = 6
_RED_AND_BLUE = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    **dict.fromkeys([5, _BT_601], (0.299, 0.114)),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
}
"""Their shares in luma, by the matrix's number in ITU-T H.273."""


def to_rgb(frame: Frame, clip: ClipFormat) -> Samples:
    """A grey clip's plane, and alpha, stay as they are."""
    if clip.chroma == "mono":
        return frame[0].copy()
    if clip.colour == "rgb":
        joined: Any = np.dstack(frame)
        return joined
    chroma = (upsampled(plane, clip) for plane in frame[1:3])
    zeros, gains = _levels(clip)
    yuv = (np.stack([frame[0], *chroma], -1, dtype=np.float64) - zeros) / gains
    return _rounded(np.dstack([yuv @ np.linalg.inv(_matrix(clip)).T, *frame[3:]]), clip)


def as_shown(frame: Frame, clip: ClipFormat) -> Samples:
    """Like `to_rgb`, but grey that says it is in the limited range is stretched too."""
    if clip.chroma == "mono" and tags.LIMITED_RANGE in clip.tags:
        zeros, gains = _levels(clip)
        return _rounded((frame[0] - zeros[0]) / gains[0], clip)
    return to_rgb(frame, clip)


def in_colours_of(frame: Frame, clip: ClipFormat, other: ClipFormat) -> Frame:
    """Convert a frame of YUV to the range and the matrix of another clip of its layout."""
    zeros, gains = _levels(clip)
    new_zeros, new_gains = _levels(other)
    luma, *chroma = ((p - zero) / gain for p, zero, gain in zip(frame, zeros, gains, strict=False))
    values = [luma]
    if chroma:  # grey stays grey under any matrix, so the new chroma owes nothing to luma
        weights = (_matrix(other) @ np.linalg.inv(_matrix(clip)))[:, 1:]
        offset, *chroma = np.tensordot(weights, chroma, 1)
        values = [luma + upsampled(offset, clip), *chroma]
    planes = (v * gain + zero for v, zero, gain in zip(values, new_zeros, new_gains, strict=False))
    return *(_rounded(plane, clip) for plane in planes), *frame[3:]


def upsampled(chroma: NDArray[Any], clip: ClipFormat) -> NDArray[Any]:
    """Interpolate a chroma plane at each pixel, linearly between the places of its samples."""
    if not (siting := tags.meaning_of(clip).siting):
        return chroma
    values = chroma.astype(np.float32)
    for axis, factor in enumerate(CHROMA_FACTORS[clip.chroma]):
        first = SITINGS[siting][axis] * (factor - 1)
        places = (np.arange(clip.shapes[0][axis]) - first) / factor
        before = np.floor(places).astype(np.intp)
        share = np.expand_dims((places - before).astype(np.float32), 1 - axis)
        near, far = (values.take(before + n, axis, mode="clip") for n in (0, 1))
        values = near + share * (far - near)
    return values


def to_rgb_matrix(clip: ClipFormat) -> NDArray[np.float64]:
    """Return the 3×4 matrix that takes the samples Y, U, V and a 1 to R, G and B."""
    zeros, gains = _levels(clip)
    linear = np.linalg.inv(_matrix(clip)) / gains
    return np.column_stack([linear, -linear @ zeros])


def from_rgb(samples: Samples, clip: ClipFormat) -> Frame:
    """The inverse of `to_rgb`. Chroma is the mean over the pixels that share it."""
    if clip.chroma == "mono":
        return (samples,)
    if clip.colour == "rgb":
        return tuple(np.moveaxis(samples, 2, 0))
    zeros, gains = _levels(clip)
    yuv = samples[..., :3] @ _matrix(clip).T * gains + zeros
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    padding = (0, -clip.height % down), (0, -clip.width % across), (0, 0)
    cells = np.pad(yuv[..., 1:], padding, "edge").reshape(-1, down, clip.shapes[1][1], across, 2)
    planes = yuv[..., 0], *np.moveaxis(cells.mean((1, 3)), 2, 0), *np.moveaxis(samples, 2, 0)[3:]
    return tuple(_rounded(plane, clip) for plane in planes[: len(clip.shapes)])


def as_yuv(clip: ClipFormat, chroma: str) -> ClipFormat:
    """Return the format that an RGB clip takes in a file of YUV: BT.601, in the limited range."""
    return tags.with_colour(replace(clip, chroma=chroma, colour="yuv"), _BT_601, "limited")


def _matrix(clip: ClipFormat) -> NDArray[np.float64]:
    """From RGB to YUV, with chroma from -1/2 to 1/2."""
    if (number := tags.meaning_of(clip).matrix or _BT_601) not in _RED_AND_BLUE:
        warn(f"the clip's colour matrix, number {number} of H.273, is taken for BT.601's")
    red, blue = _RED_AND_BLUE.get(number, _RED_AND_BLUE[_BT_601])
    luma = np.array([red, 1 - red - blue, blue])
    return np.array([luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)])


def _levels(clip: ClipFormat) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the samples of black, and the share of the whole range that Y, U and V each span."""
    scale = float(1 << clip.depth - 8)
    if tags.FULL_RANGE in clip.tags:
        return np.array([0, 128, 128]) * scale, np.ones(3)
    return np.array([16, 128, 128]) * scale, np.array([219, 224, 224]) * scale / clip.maximum


def _rounded(values: NDArray[Any], clip: ClipFormat) -> Samples:
    return np.rint(values).clip(0, clip.maximum).astype(sample_type(clip.maximum))
