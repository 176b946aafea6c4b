"""What imagecodecs does not pass on of a JPEG XL file: its profiles, and samples before rounding.

So we ask the libjxl that imagecodecs has loaded, where the system lets us reach it.
"""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import byref, c_int, c_size_t, c_uint32, c_void_p
from importlib import import_module

import numpy as np
from numpy.typing import NDArray

from lvqcodec import limits

OF_ORIGINAL, OF_DECODED_SAMPLES = 0, 1  # JxlColorProfileTarget
_SUCCESS, _NEEDS_BUFFER, _COLOUR_ENCODING, _FULL_IMAGE = 0, 5, 0x100, 0x1000  # JxlDecoderStatus
_FLOAT = 0  # JxlDataType
_LEAST_VERSION = 9000  # 0.9, before which the calls took one more argument


class _PixelFormat(ctypes.Structure):
    _fields_ = ("channels", c_uint32), ("type", c_int), ("byte_order", c_int), ("align", c_size_t)


def profile_of(data: bytes, target: int) -> bytes | None:
    if not (libjxl := _library()):
        return None
    with _decoder(libjxl, data, _COLOUR_ENCODING) as decoder:
        size = c_size_t()
        if (
            libjxl.JxlDecoderProcessInput(decoder) != _COLOUR_ENCODING
            or libjxl.JxlDecoderGetICCProfileSize(decoder, target, byref(size)) != _SUCCESS
        ):
            return None
        limits.check_metadata(size.value)
        profile = ctypes.create_string_buffer(size.value)
        status = libjxl.JxlDecoderGetColorAsICCProfile(decoder, target, profile, size)
    return profile.raw if status == _SUCCESS else None


def floating_rgb(data: bytes, height: int, width: int) -> NDArray[np.float32]:
    """Decode the first frame of a file whose profile could be read, with nothing clipped."""
    libjxl, pixels = _library(), np.empty((height, width, 3), np.float32)
    assert libjxl
    buffer = byref(_PixelFormat(3, _FLOAT)), c_void_p(pixels.ctypes.data), c_size_t(pixels.nbytes)
    with _decoder(libjxl, data, _FULL_IMAGE) as decoder:
        if (
            libjxl.JxlDecoderProcessInput(decoder) != _NEEDS_BUFFER
            or libjxl.JxlDecoderSetImageOutBuffer(decoder, *buffer) != _SUCCESS
            or libjxl.JxlDecoderProcessInput(decoder) != _FULL_IMAGE
        ):
            raise ValueError("libjxl cannot decode it")
    return pixels


def _library() -> ctypes.CDLL | None:
    try:
        libjxl = ctypes.CDLL(import_module("imagecodecs._jpegxl").__file__)
        return libjxl if libjxl.JxlDecoderVersion() >= _LEAST_VERSION else None
    except (ImportError, OSError, AttributeError):  # linked statically
        return None


@contextmanager
def _decoder(libjxl: ctypes.CDLL, data: bytes, event: int) -> Iterator[c_void_p]:
    libjxl.JxlDecoderCreate.restype = c_void_p
    if not (decoder := c_void_p(libjxl.JxlDecoderCreate(None))):
        raise MemoryError
    try:
        libjxl.JxlDecoderSubscribeEvents(decoder, event)
        libjxl.JxlDecoderSetInput(decoder, data, c_size_t(len(data)))
        yield decoder
    finally:
        libjxl.JxlDecoderDestroy(decoder)
