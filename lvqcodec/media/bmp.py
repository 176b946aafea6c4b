"""BMP. Pillow reads the samples, unless masks place them. The colour space is read here."""

import io
import struct
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import InputError
from lvqcodec.media import meaning, metadata, pillow
from lvqcodec.media.source import InputFile, as_source
from lvqcodec.picture import Picture, sample_type

_HEADER = struct.Struct("<10xIIii2xHI4xii8x4I")
"""Offset of the pixels, size of the header, width, height, bits, compression, resolution, masks."""
_BIT_FIELDS, _ALPHA_BIT_FIELDS = 3, 6
_HEADER_WITH_ALPHA = 56  # bytes, from which on a header has the fourth mask
_FILE_HEADER_BYTES, _HEADER_WITH_COLOUR = 14, 108
_COLOUR = struct.Struct("<70x4s9i3I4xII")
"""The kind of colour space, XYZ of each primary, three gammas, a profile's offset and length."""
_CALIBRATED, _EMBEDDED, _LINKED = bytes(4), b"DEBM", b"KNIL"
_PNG_UNIT = 100_000
_USUAL_MASKS = [0x7C00, 0x3E0, 0x1F], [0xF800, 0x7E0, 0x1F]


def read(source: InputFile) -> Picture:
    name, data = source.name, source.file.read()
    picture = _read_samples(data, name)
    return replace(picture, metadata={**picture.metadata, **_colour_space(data, name)})


def _colour_space(data: bytes, name: str) -> dict[str, bytes]:
    if _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))[1] < _HEADER_WITH_COLOUR:
        return {}
    kind, *terms, offset, length = _COLOUR.unpack_from(data.ljust(_COLOUR.size, b"\0"))
    profile = data[_FILE_HEADER_BYTES + offset :][:length]
    if kind == _EMBEDDED and 0 < length == len(profile):
        return {metadata.PROFILE: profile}
    if kind in (_EMBEDDED, _LINKED):
        meaning.warn_of_lost(["a colour profile that the file does not hold"], name)
    return _calibration(terms[:9], terms[9:], name) if kind == _CALIBRATED else {}


def _calibration(corners: Sequence[int], gammas: Sequence[int], name: str) -> dict[str, bytes]:
    """State the primaries and the gamma as PNG does. Most files leave them zero."""
    found, primaries = {}, np.reshape(corners, (3, 3)).astype(float)
    if primaries.min() >= 0 and primaries.sum(1).all():
        points = np.vstack([primaries.sum(0), primaries])  # white is their sum
        if np.allclose(primaries.sum(1), 2**30, rtol=0.01):  # they are chromaticities already
            points[0] = 0.3127, 0.3290, 0.3583
        chromaticities = _PNG_UNIT * points[:, :2] / points.sum(1, keepdims=True)
        found[metadata.CHROMATICITIES] = np.rint(chromaticities).astype(">u4").tobytes()
    if len(set(gammas)) > 1:
        meaning.warn_of_lost(["a gamma for each colour"], name)
    elif gammas[0] > 1:
        found[metadata.GAMMA] = round(_PNG_UNIT * 65536 / gammas[0]).to_bytes(4)
    return found


def _read_samples(data: bytes, name: str) -> Picture:
    fields = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
    offset, header_bytes, width, height, bits, compression, across, down, *masks = fields
    if not masks[3] or (header_bytes < _HEADER_WITH_ALPHA and compression != _ALPHA_BIT_FIELDS):
        del masks[3]
    has_masks = compression in (_BIT_FIELDS, _ALPHA_BIT_FIELDS) and bits in (16, 32)
    is_plain = compression == _BIT_FIELDS and bits == 16 and masks in _USUAL_MASKS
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
