"""The ICC profile of a JPEG XL file. It is entropy coded, and imagecodecs does not pass it on.

So we ask the libjxl that imagecodecs has loaded, where the system lets us reach it.
"""

import ctypes
from ctypes import byref, c_size_t, c_void_p
from importlib import import_module

from lvqcodec import limits

_SUCCESS, _COLOUR_ENCODING = 0, 0x100  # JxlDecoderStatus
_OF_DECODED_SAMPLES = 1  # JxlColorProfileTarget
_LEAST_VERSION = 9000  # 0.9, before which the calls took one more argument


def profile_of(data: bytes) -> bytes | None:
    try:
        libjxl = ctypes.CDLL(import_module("imagecodecs._jpegxl").__file__)
        if libjxl.JxlDecoderVersion() < _LEAST_VERSION:
            return None
    except (ImportError, OSError, AttributeError):  # linked statically
        return None
    libjxl.JxlDecoderCreate.restype = c_void_p
    if not (decoder := c_void_p(libjxl.JxlDecoderCreate(None))):
        raise MemoryError
    try:
        return _ask(libjxl, decoder, data)
    finally:
        libjxl.JxlDecoderDestroy(decoder)


def _ask(libjxl: ctypes.CDLL, decoder: c_void_p, data: bytes) -> bytes | None:
    libjxl.JxlDecoderSubscribeEvents(decoder, _COLOUR_ENCODING)
    libjxl.JxlDecoderSetInput(decoder, data, c_size_t(len(data)))
    size = c_size_t()
    if (
        libjxl.JxlDecoderProcessInput(decoder) != _COLOUR_ENCODING
        or libjxl.JxlDecoderGetICCProfileSize(decoder, _OF_DECODED_SAMPLES, byref(size)) != _SUCCESS
    ):
        return None
    limits.check_metadata(size.value)
    profile = ctypes.create_string_buffer(size.value)
    status = libjxl.JxlDecoderGetColorAsICCProfile(decoder, _OF_DECODED_SAMPLES, profile, size)
    return profile.raw if status == _SUCCESS else None
