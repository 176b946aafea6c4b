"""The names in Picture.metadata. PNG can hold them all, so most are its chunks, unpacked."""

import struct
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from lvqcodec.media import exif, meaning, xmp
from lvqcodec.media.meaning import Meaning
from lvqcodec.picture import Picture

PROFILE = "iCCP"
"""An ICC profile."""
EXIF = "eXIf"
"""Exif data, from its TIFF header on."""
XMP = "xmpk"
"""An XMP packet."""
EXTENDED_XMP = "xmpx"
"""What did not fit into a JPEG's packet: each segment after its prefix, led by its length."""
IPTC = "iptc"
"""Captions, as the datasets of IPTC's Information Interchange Model."""
TEXT = "text"
"""The four fields of each Note, in UTF-8, each followed by a zero byte."""
RESOLUTION = "pHYs"
BACKGROUND = "bKGD"
"""Red, green and blue in 16 bits each, whatever the picture's depth."""
SIGNIFICANT_BITS = "sBIT"
"""A byte for each channel."""
COLOUR_CODES = "cICP"
GAMMA, CHROMATICITIES, SRGB_MARK = "gAMA", "cHRM", "sRGB"
MASTERING_DISPLAY = "mDCV"
LIGHT_LEVELS = "cLLI"
FILE_MAXIMUM = "fMAX"
"""Only in streams: the file's own maximum value in 16 bits, where `--maximum` has lowered it."""

EXIF_PREFIX = b"Exif\0\0"
"""What JPEG, and some writers of other formats, put before Exif data."""
EXTENDED_XMP_PREFIX = b"http://ns.adobe.com/xmp/extension/\0"

DESCRIPTIONS: Mapping[str, str] = {
    PROFILE: "colour profile",
    GAMMA: "gamma",
    CHROMATICITIES: "chromaticities",
    SRGB_MARK: "sRGB mark",
    COLOUR_CODES: "colour space code",
    MASTERING_DISPLAY: "HDR mastering display",
    LIGHT_LEVELS: "HDR light levels",
    SIGNIFICANT_BITS: "significant bits",
    BACKGROUND: "background colour",
    RESOLUTION: "resolution or pixel aspect",
    "oFFs": "offset",
    "sCAL": "physical scale",
    "pCAL": "calibration",
    "sTER": "stereo layout",
    "tIME": "time of change",
    EXIF: "Exif",
    XMP: "XMP",
    EXTENDED_XMP: "extended XMP",
    IPTC: "IPTC",
    TEXT: "text",
}

_RESOLUTION = struct.Struct(">IIB")  # pixels per unit across and down; 1 if the unit is a metre
INCH = 0.0254  # metres
_DISPLAY, _LEVELS = struct.Struct(">8H2I"), struct.Struct(">II")
_LEVEL_UNITS = 10_000  # to a cd/m²
_SRGB_GAMMAS = range(44_000, 47_000)  # files state 1/2.2 or 0.45 when they mean sRGB
_SRGB_CHROMATICITIES = 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000
_NEAR = 100  # in those units of 1/100,000

OF_COLOUR = PROFILE, COLOUR_CODES, GAMMA, CHROMATICITIES, MASTERING_DISPLAY, LIGHT_LEVELS
HOLDS = "primaries", "transfer", "mastering_display", "light_levels", "aspect"
"""The facts that `stating` can make metadata of."""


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


def pack_aspect(aspect: Fraction) -> bytes:
    """Return the RESOLUTION that says only how wide a pixel is, over its height."""
    aspect = aspect if max(aspect.as_integer_ratio()) < 2**31 else Fraction(1)
    return _RESOLUTION.pack(aspect.denominator, aspect.numerator, 0)


def unpack_aspect(data: bytes) -> Fraction | None:
    across, down, _ = _RESOLUTION.unpack(data) if len(data) == _RESOLUTION.size else (0, 0, 0)
    return Fraction(down, across) if across and down else None


def orientation(metadata: Mapping[str, bytes]) -> int:
    found = exif.orientation(metadata.get(EXIF, b""))
    return found or xmp.orientation(metadata.get(XMP, b"")) or 1


def made_upright(metadata: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the metadata for samples that have been turned, so that nobody turns them again."""
    changes = {EXIF: exif.made_upright, XMP: xmp.made_upright}
    return {name: changes.get(name, bytes)(data) for name, data in metadata.items()}


def meaning_of(metadata: Mapping[str, bytes]) -> Meaning:
    """The marks of colour count in PNG's order: code points, profile, sRGB, gamma and the rest."""
    codes, dots = metadata.get(COLOUR_CODES, b"")[:2], metadata.get(RESOLUTION, b"")
    overruled = {COLOUR_CODES, PROFILE, SRGB_MARK} & set(metadata)
    gamma, corners = (None if overruled else metadata.get(n) for n in (GAMMA, CHROMATICITIES))
    levels = _unpacked(_LEVELS, metadata.get(LIGHT_LEVELS))
    facts = *OF_COLOUR, SRGB_MARK, RESOLUTION
    return Meaning(
        profile=None if codes else metadata.get(PROFILE),
        primaries=meaning.stated(codes[0]) if codes else None,
        transfer=meaning.stated(codes[-1]) if codes else None,
        gamma=gamma if gamma and int.from_bytes(gamma) not in _SRGB_GAMMAS else None,
        chromaticities=corners if corners and not _are_of_srgb(corners) else None,
        mastering_display=_unpacked(_DISPLAY, metadata.get(MASTERING_DISPLAY)),
        light_levels=levels and tuple(level // _LEVEL_UNITS for level in levels),
        orientation=orientation(metadata),
        aspect=unpack_aspect(dots),
        resolution=unpack_dpi(dots),
        others=tuple(DESCRIPTIONS.get(name, name) for name in metadata if name not in facts),
    )


def stating(facts: Meaning, holder: str) -> dict[str, bytes]:
    """Return metadata for RGB samples in the full range. What is assumed anyway is not stated."""
    facts, found = facts.within(HOLDS, holder), {}
    if {"primaries", "transfer"} & set(facts.notable):
        codes = facts.primaries or meaning.BT_709, facts.transfer or meaning.SRGB_TRANSFER, 0, 1
        found[COLOUR_CODES] = bytes(code & 255 for code in codes)
    if display := facts.mastering_display:
        found[MASTERING_DISPLAY] = _DISPLAY.pack(
            *(min(n, 65535) for n in display[:8]), *display[8:]
        )
    if levels := facts.light_levels:
        found[LIGHT_LEVELS] = _LEVELS.pack(*(min(n, 65535) * _LEVEL_UNITS for n in levels))
    if facts.aspect and facts.aspect != 1:
        found[RESOLUTION] = pack_aspect(facts.aspect)
    return found


def states_depth(picture: Picture) -> bool:
    """Say whether the picture has SIGNIFICANT_BITS that only repeat its maximum value."""
    bits = picture.maximum.bit_length()
    is_whole = picture.maximum == (1 << bits) - 1
    return is_whole and picture.metadata.get(SIGNIFICANT_BITS) == bytes([bits] * picture.channels)


def warn_of_lost(metadata: Mapping[str, bytes], kept: Collection[str], format: str) -> None:
    """Name the metadata that a picture's format does not hold."""
    lost = [name for name in metadata if name not in kept]
    cure = "" if format == "png" or EXTENDED_XMP in lost else "PNG would keep all"
    descriptions = (DESCRIPTIONS.get(name, name) for name in lost)
    meaning.warn_of_lost(descriptions, f"the {format.upper()} file", cure)


def _unpacked(form: struct.Struct, data: bytes | None) -> tuple[int, ...] | None:
    return form.unpack(data) if data and len(data) == form.size else None


def _are_of_srgb(chromaticities: bytes) -> bool:
    terms = _unpacked(struct.Struct(">8I"), chromaticities) or _SRGB_CHROMATICITIES
    return all(abs(a - b) < _NEAR for a, b in zip(terms, _SRGB_CHROMATICITIES, strict=True))
