"""BMP. Pillow reads it, except where masks give pixels an alpha or a depth that it would lose."""

import io
import struct
from collections.abc import Sequence

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import InputError
from lvqcodec.media import metadata, pillow
from lvqcodec.media.source import InputFile, as_source
from lvqcodec.picture import Picture, sample_type

_HEADER = struct.Struct("<10xIIii2xHI4xii8x4I")
"""Offset of the pixels, size of the header, width, height, bits, compression, resolution, masks."""
_BIT_FIELDS, _ALPHA_BIT_FIELDS = 3, 6
_HEADER_WITH_ALPHA = 56  # bytes, from which on a header has the fourth mask


def read(source: InputFile) -> Picture:
    data, name = source.file.read(), source.name
    fields = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    offset, header_bytes, width, height, bits, compression, across, down, *masks = fields
    if not masks[3] or (header_bytes < _HEADER_WITH_ALPHA and compression != _ALPHA_BIT_FIELDS):
        del masks[3]
    has_masks = compression in (_BIT_FIELDS, _ALPHA_BIT_FIELDS) and bits in (16, 32)
    is_plain = compression == _BIT_FIELDS and _suits_pillow(bits, masks)
    if not has_masks or is_plain or width < 1 or not height or not all(masks):
        return pillow.read(as_source(io.BytesIO(data), name), "bmp")
    limits.check_size(width, abs(height), name)
    row_bytes = -(-width * bits // 32) * 4
    if len(data) < offset + row_bytes * abs(height):
        raise InputError(f"{name} is truncated: it ends within its pixels")
    pixels = np.ndarray(
        (abs(height), width), f"<u{bits // 8}", data, offset, (row_bytes, bits // 8)
    )
    samples, maximum = _channels(pixels[::-1] if height > 0 else pixels, masks, name)
    dots = metadata.pack_dpi(across * metadata.INCH, down * metadata.INCH)
    return Picture(samples, maximum, {metadata.RESOLUTION: dots} if dots else {})


def _suits_pillow(bits: int, masks: Sequence[int]) -> bool:
    widths = [mask.bit_count() for mask in masks]
    return widths in ([5, 5, 5], [5, 6, 5]) if bits == 16 else set(widths) == {8}


def _channels(pixels: np.ndarray, masks: Sequence[int], name: str) -> tuple[np.ndarray, int]:
    """Scale each channel to 8 bits, or to those of the widest."""
    shifts = [(mask & -mask).bit_length() - 1 for mask in masks]
    tops = [mask >> shift for mask, shift in zip(masks, shifts, strict=True)]
    if any(top & (top + 1) or top > 65535 for top in tops):
        raise InputError(f"{name} is damaged: a channel's mask has a gap, or more than 16 bits")
    maximum, wide = max(255, *tops), pixels.astype(np.uint32)
    planes = [
        ((wide >> shift & top) * maximum // top).astype(sample_type(maximum))
        for shift, top in zip(shifts, tops, strict=True)
    ]
    return np.dstack(planes), maximum
