"""Between a clip as its file has it and as its stream does. They differ for RGB and `--maximum`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lvqcodec.errors import InputError, UsageError
from lvqcodec.media import tags
from lvqcodec.picture import ClipFormat, Frame, sample_type

ICT_ERROR_GAIN = 3
"""The irreversible transform is an orthonormal one over √3, so RGB has thrice its squared error."""

_FORWARD = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[9], [6], [18]])
_FRACTION_BITS = 14
_INVERSE = np.array([[16384, 20066, -11585], [16384, 0, 23170], [16384, -20066, -11585]], np.int32)
_ROUNDING_ERROR = (ICT_ERROR_GAIN + 1) / 12  # of the two transforms, as a mean square in RGB
_ERROR_MARGIN = 0.97  # less wastes bits on a --psnr; more risks missing it


def coded_format(clip: ClipFormat, lossless: bool, maximum: int | None) -> ClipFormat:
    if clip.colour == "rgb":
        clip = replace(clip, colour="rct" if lossless else "ict")
    if maximum is None or maximum == clip.maximum:
        return clip
    if maximum > clip.maximum or maximum < 255 or maximum & (maximum + 1):
        raise UsageError(f"the maximum of this clip is one of 255, 511, 1023 ... to {clip.maximum}")
    marked = (*tags.without(clip, tags.FILE_DEPTH), f"{tags.FILE_DEPTH}{clip.depth}")
    return replace(clip, depth=maximum.bit_length(), tags=marked)


def file_format(coded: ClipFormat) -> ClipFormat:
    """The inverse of `coded_format`."""
    clip = coded if coded.colour == "yuv" else replace(coded, colour="rgb")
    if coded.depth < (depth := sum(tags.numbers(coded, tags.FILE_DEPTH))) <= 16:
        return replace(clip, depth=depth, tags=tags.without(clip, tags.FILE_DEPTH))
    return clip


def to_coded(frame: Frame, coded: ClipFormat) -> Frame:
    if (highest := max(int(plane.max()) for plane in frame)) > coded.maximum:
        raise InputError(f"the clip has a sample of {highest}, above --maximum {coded.maximum}")
    planes: list[Any] = list(frame)
    if tuple(plane.shape for plane in frame) != coded.shapes:
        raise UsageError(f"a frame of this clip must have planes of the shapes {coded.shapes}")
    if coded.colour == "rct":
        red, green, blue = (plane.astype(np.int32) for plane in frame[:3])
        planes[:3] = green, *((p - green + _middle(coded)) & coded.maximum for p in (blue, red))
    elif coded.colour == "ict":
        planes[:3] = np.rint(np.tensordot(_FORWARD, np.stack(frame[:3]), 1) + _zeros(coded))
    return tuple(plane.astype(sample_type(coded.maximum), copy=False) for plane in planes)


def from_coded(frame: Frame, coded: ClipFormat) -> Frame:
    """The inverse of `to_coded`, in integers."""
    planes: list[Any] = list(frame)
    if coded.colour == "rct":
        green, *differences = (plane.astype(np.int32) for plane in frame[:3])
        blue, red = ((p + green - _middle(coded)) & coded.maximum for p in differences)
        planes[:3] = red, green, blue
    elif coded.colour == "ict":
        centred = np.stack(frame[:3]) - _zeros(coded)
        sums = np.einsum("ij,jyx->iyx", _INVERSE, centred) + (1 << _FRACTION_BITS - 1)
        planes[:3] = (sums >> _FRACTION_BITS).clip(0, coded.maximum)
    return in_file_depth(tuple(planes), coded)


def in_file_depth(frame: Frame, clip: ClipFormat) -> Frame:
    return tuple(plane.astype(sample_type(clip.maximum), copy=False) for plane in frame)


def ict_psnr(decibels: float, maximum: int) -> float | None:
    """Return the PSNR of the coded planes that gives this one in RGB; None if rounding forbids."""
    room = _ERROR_MARGIN * maximum**2 * 10 ** (-decibels / 10) - _ROUNDING_ERROR
    return 10 * math.log10(maximum**2 * ICT_ERROR_GAIN / room) if room > 0 else None


def _middle(coded: ClipFormat) -> int:
    return 1 << coded.depth - 1


def _zeros(coded: ClipFormat) -> Any:
    return np.array([0, _middle(coded), _middle(coded)], np.int32)[:, None, None]
