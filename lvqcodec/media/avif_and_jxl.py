"""Writing AVIF and JPEG XL, where the libraries have them."""

from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from lvqcodec.errors import OutputError, warn
from lvqcodec.media import convert, meaning, metadata, pillow, profiles
from lvqcodec.media.metadata import COLOUR_CODES, EXIF, PROFILE, XMP
from lvqcodec.picture import Picture

_AVIF_DEPTHS = 8, 10, 12


def write_avif(file: BinaryIO, picture: Picture, quality: int | None) -> None:
    """Pillow writes metadata but only 8 bits, and imagecodecs up to 12 but only colour codes."""
    from PIL import features

    if picture.maximum <= 255 and COLOUR_CODES not in picture.metadata and features.check("avif"):
        return pillow.write(file, picture, "avif", quality)
    _check_available(imagecodecs.AVIF, "AVIF")
    warn("AVIF is lossy, so the file only comes close to the decoded picture")
    picture = _without_profile(convert.upright(picture), "AVIF")
    depth = next((d for d in _AVIF_DEPTHS if picture.maximum < 1 << d), _AVIF_DEPTHS[-1])
    picture = convert.rescaled(picture, (1 << depth) - 1, "avif")
    metadata.warn_of_lost(picture.metadata, [COLOUR_CODES], "avif")
    codes = picture.metadata.get(COLOUR_CODES, b"")[:2].ljust(2, bytes([meaning.UNSPECIFIED]))
    settings = {"primaries": codes[0], "transfer": codes[1], "bitspersample": depth}
    level = pillow.AVIF_QUALITY if quality is None else quality
    file.write(_encoded(imagecodecs.avif_encode, picture, "AVIF", level=level, **settings))


def write_jpegxl(file: BinaryIO, picture: Picture, quality: int | None) -> None:
    """It is lossless, unless a quality is given."""
    _check_available(imagecodecs.JPEGXL, "JPEG XL")
    picture = _without_profile(
        convert.turned(picture, metadata.orientation(picture.metadata)), "JPEG XL"
    )
    picture = convert.rescaled(picture, 255 if picture.maximum <= 255 else 65535, "jpeg xl")
    metadata.warn_of_lost(picture.metadata, [EXIF, XMP], "jpeg xl")
    settings = {"lossless": True} if quality is None else {"level": quality, "lossless": False}
    coded = _encoded(imagecodecs.jpegxl_encode, picture, "JPEG XL", usecontainer=True, **settings)
    exif, packet = picture.metadata.get(EXIF), picture.metadata.get(XMP)
    file.writelines([coded, _box(b"Exif", exif and bytes(4) + exif), _box(b"xml ", packet)])


def _check_available(codec: Any, name: str) -> None:
    if not codec.available:
        raise OutputError(f"this imagecodecs cannot write {name}: write PNG or JPEG")


def _without_profile(picture: Picture, name: str) -> Picture:
    profile = picture.metadata.get(PROFILE)
    if profile and profiles.changes_colours(profile):
        warn(f"{name} is written without the colour profile, so the samples are converted to sRGB")
        return profiles.in_srgb(picture)
    return replace(picture, metadata={n: d for n, d in picture.metadata.items() if n != PROFILE})


def _encoded(encode: Any, picture: Picture, name: str, **settings: Any) -> bytes:
    try:
        return bytes(encode(np.ascontiguousarray(picture.samples), **settings))
    except (RuntimeError, ValueError) as error:
        raise OutputError(f"cannot write this picture as {name}: {error}") from error


def _box(kind: bytes, content: bytes | None) -> bytes:
    return (len(content) + 8).to_bytes(4) + kind + content if content else b""
