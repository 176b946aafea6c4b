"""A clip's frames as the RGB arrays that imageio's users expect, by ITU-R BT.601."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Samples, sample_type

_LUMA = np.array([0.299, 0.587, 0.114])
_TO_YUV = np.array([_LUMA, ([0, 0, 1] - _LUMA) / 1.772, ([1, 0, 0] - _LUMA) / 1.402])
_TO_RGB = np.linalg.inv(_TO_YUV)


def to_rgb(frame: Frame, clip: ClipFormat) -> Samples:
    """A grey clip's plane, and alpha, stay as they are."""
    if clip.chroma == "mono":
        return frame[0].copy()
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    chroma = (p.repeat(down, 0).repeat(across, 1)[: clip.height, : clip.width] for p in frame[1:3])
    zeros, gains = _levels(clip)
    rgb = (np.stack([frame[0], *chroma], -1, dtype=np.float64) - zeros) / gains @ _TO_RGB.T
    return _rounded(np.dstack([rgb, *frame[3:]]), clip)


def from_rgb(samples: Samples, clip: ClipFormat) -> Frame:
    """The inverse of `to_rgb`. Chroma is the mean over the pixels that share it."""
    if clip.chroma == "mono":
        return (samples,)
    zeros, gains = _levels(clip)
    yuv = samples[..., :3] @ _TO_YUV.T * gains + zeros
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    padding = (0, -clip.height % down), (0, -clip.width % across), (0, 0)
    cells = np.pad(yuv[..., 1:], padding, "edge").reshape(-1, down, clip.shapes[1][1], across, 2)
    planes = yuv[..., 0], *np.moveaxis(cells.mean((1, 3)), 2, 0), *np.moveaxis(samples, 2, 0)[3:]
    return tuple(_rounded(plane, clip) for plane in planes)


def _levels(clip: ClipFormat) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the samples of black, and the share of the whole range that Y, U and V each span."""
    scale = float(1 << clip.depth - 8)
    if "XCOLORRANGE=FULL" in clip.tags:
        return np.array([0, 128, 128]) * scale, np.ones(3)
    return np.array([16, 128, 128]) * scale, np.array([219, 224, 224]) * scale / clip.maximum


def _rounded(values: NDArray[Any], clip: ClipFormat) -> Samples:
    return np.rint(values).clip(0, clip.maximum).astype(sample_type(clip.maximum))
