"""Checking the arrays and bytes that Python callers bring."""

import io
from numbers import Integral
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvqcodec.errors import UsageError
from lvqcodec.picture import (
    CHROMA_FACTORS,
    FLOATING,
    ClipFormat,
    Frame,
    Picture,
    Samples,
    sample_type,
)

Stream = bytes | bytearray | memoryview | BinaryIO
"""The bytes of a stream, or a binary file that is open at its start."""

_PLAIN_MODES = "1", "L", "LA", "RGB", "RGBA", "I", "I;16", "I;16B", "I;16L", "F"


def as_picture(array: ArrayLike, maximum: int | None) -> Picture:
    if (mode := getattr(array, "mode", "L")) not in _PLAIN_MODES and isinstance(mode, str):
        raise UsageError(f"an image in mode {mode} must be converted to L, RGB or RGBA first")
    samples = _as_array(array)
    if samples.shape[2:] not in [(), (1,), (2,), (3,), (4,)] or samples.ndim < 2:
        raise UsageError(
            "a picture has the shape (height, width) or (height, width, 1 to 4), "
            f"not {samples.shape}" + "; a stack needs pages=True" * (samples.ndim > 2)
        )
    samples = samples[..., 0] if samples.shape[2:] == (1,) else samples
    kind = samples.dtype.str[1:] if maximum is None and samples.size else None
    if kind == "f4":
        return Picture(np.ascontiguousarray(samples, sample_type(FLOATING)), FLOATING)
    if kind in ("i1", "i2"):
        return Picture.of_signed(samples)
    return Picture(*as_samples(samples, maximum))


def as_frame(planes: Any, maximum: int | None) -> tuple[Frame, int]:
    """Return the planes of a frame, or the one of a grey frame, and the value of white."""
    is_one = not isinstance(planes, tuple | list)
    checked = [as_samples(plane, maximum) for plane in ([planes] if is_one else planes)]
    if not checked or any(samples.ndim != 2 for samples, _ in checked):
        raise UsageError("a frame is a tuple of Y, U and V, each (height, width), or Y alone")
    return tuple(samples for samples, _ in checked), checked[0][1]


def clip_format_of(planes: Any, depth: int | None, fps: object) -> ClipFormat:
    """Tell a clip's format from its first frame."""
    from lvqcodec.media.yuv import parse_fps

    if depth is not None and depth not in range(8, 17):
        raise UsageError(f"depth must be a whole number from 8 to 16, not {depth!r}")
    frame, maximum = as_frame(planes, depth and (1 << int(depth)) - 1)
    shapes = tuple(plane.shape for plane in frame)
    (height, width), depth = shapes[0], max(maximum.bit_length(), 8)
    for chroma in (*CHROMA_FACTORS, "mono", "444alpha"):
        if (clip := ClipFormat(width, height, chroma, depth, parse_fps(str(fps)))).shapes == shapes:
            return clip
    raise UsageError(f"planes of the shapes {shapes} are not 4:2:0, 4:2:2, 4:1:1, 4:4:4 or grey")


def as_samples(array: ArrayLike, maximum: int | None) -> tuple[Samples, int]:
    """Return the samples and the value of white, which is by default the most the type holds."""
    samples = _as_array(array)
    if samples.dtype.kind not in "bui" or not samples.size:
        raise UsageError(
            f"samples must be a non-empty array of integers, not {samples.dtype} {samples.shape}: "
            "round them to uint8 or uint16; a picture may also be float32"
        )
    if maximum is None:
        maximum = {"b1": 1, "u1": 255, "u2": 65535}.get(samples.dtype.str[1:])
        if maximum is None:
            raise UsageError(
                f"samples of type {samples.dtype} need maximum=, the value of white, "
                "or in a clip depth="
            )
    elif not (isinstance(maximum, Integral) and 1 <= maximum <= 65535):
        raise UsageError(f"maximum must be a whole number from 1 to 65535, not {maximum!r}")
    elif samples.min() < 0 or samples.max() > maximum:
        raise UsageError(f"samples run from {samples.min()} to {samples.max()}, not 0 to {maximum}")
    return np.ascontiguousarray(samples, sample_type(maximum)), int(maximum)


def _as_array(array: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(array)
    except ValueError as error:
        raise UsageError(f"the samples do not form an array: {error}") from error


def as_file(stream: Stream) -> BinaryIO:
    if isinstance(stream, bytes | bytearray | memoryview):
        return io.BytesIO(stream)
    if not hasattr(stream, "read") or isinstance(stream, io.TextIOBase):
        raise UsageError(f"a stream is bytes or a binary file, not {type(stream).__name__}")
    return stream
