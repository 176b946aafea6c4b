"""The names in Picture.metadata. PNG can hold them all, so most are its chunks, unpacked."""

import struct
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from lvqcodec.errors import warn
from lvqcodec.picture import Picture

PROFILE = "iCCP"
"""An ICC profile."""
EXIF = "eXIf"
"""Exif data, from its TIFF header on."""
XMP = "xmpk"
"""An XMP packet."""
TEXT = "text"
"""The four fields of each Note, in UTF-8, each followed by a zero byte."""
RESOLUTION = "pHYs"
BACKGROUND = "bKGD"
"""Red, green and blue in 16 bits each, whatever the picture's depth."""
SIGNIFICANT_BITS = "sBIT"
"""A byte for each channel."""
COLOUR_CODES = "cICP"
LIGHT_LEVELS = "cLLI"
FILE_MAXIMUM = "fMAX"
"""Only in streams: the file's own maximum value in 16 bits, where `--maximum` has lowered it."""

EXIF_PREFIX = b"Exif\0\0"
"""What JPEG, and some writers of other formats, put before Exif data."""
HDR_TRANSFERS = 16, 18
"""PQ and HLG, by their numbers in ITU-T H.273."""

DESCRIPTIONS: Mapping[str, str] = {
    PROFILE: "colour profile",
    "gAMA": "gamma",
    "cHRM": "chromaticities",
    "sRGB": "sRGB mark",
    COLOUR_CODES: "colour space code",
    "mDCV": "mastering display",
    LIGHT_LEVELS: "light levels",
    SIGNIFICANT_BITS: "significant bits",
    BACKGROUND: "background colour",
    RESOLUTION: "resolution",
    "oFFs": "offset",
    "sCAL": "physical scale",
    "pCAL": "calibration",
    "sTER": "stereo layout",
    "tIME": "time of change",
    EXIF: "Exif",
    XMP: "XMP",
    TEXT: "text",
}

_RESOLUTION = struct.Struct(">IIB")  # pixels per unit across and down; 1 if the unit is a metre
INCH = 0.0254  # metres


class Note(NamedTuple):
    keyword: str
    text: str
    language: str = ""
    translated_keyword: str = ""


def pack_notes(notes: Iterable[Note]) -> bytes:
    return b"".join(field.replace("\0", "").encode() + b"\0" for note in notes for field in note)


def unpack_notes(data: bytes) -> list[Note]:
    fields = data.decode(errors="replace").split("\0")
    return [Note(*fields[start : start + 4]) for start in range(0, len(fields) - 4, 4)]


def pack_dpi(across: float, down: float) -> bytes:
    """Return the RESOLUTION of so many dots per inch, or nothing if that makes no sense."""
    if not all(INCH <= dots < INCH * 2**31 for dots in (across, down)):
        return b""
    return _RESOLUTION.pack(round(across / INCH), round(down / INCH), 1)


def unpack_dpi(data: bytes) -> tuple[float, float] | None:
    """Return dots per inch, as whole numbers where those give the same dots per metre."""
    if len(data) != _RESOLUTION.size:
        return None
    *per_metre, unit = _RESOLUTION.unpack(data)
    across, down = (
        round(n * INCH) if round(round(n * INCH) / INCH) == n else n * INCH for n in per_metre
    )
    return (across, down) if unit == 1 and across and down else None


def pack_colour_codes(primaries: int, transfer: int) -> bytes:
    """Return the COLOUR_CODES of RGB samples in the full range."""
    return bytes([primaries & 255, transfer & 255, 0, 1])


def states_depth(picture: Picture) -> bool:
    """Say whether the picture has SIGNIFICANT_BITS that only repeat its maximum value."""
    bits = picture.maximum.bit_length()
    is_whole = picture.maximum == (1 << bits) - 1
    return is_whole and picture.metadata.get(SIGNIFICANT_BITS) == bytes([bits] * picture.channels)


def warn_of_lost(metadata: Mapping[str, bytes], kept: Collection[str], format: str) -> None:
    if lost := [DESCRIPTIONS.get(name, name) for name in metadata if name not in kept]:
        cure = "" if format == "png" else "; PNG would keep all"
        warn(f"left out of the {format.upper()} file: {', '.join(lost)}{cure}")
