"""JPEG XL through imagecodecs, which gives the samples alone. The rest is read here."""

from dataclasses import replace

import imagecodecs
import numpy as np

from lvqcodec import limits
from lvqcodec.errors import warn
from lvqcodec.media import boxes, convert, libraries, metadata, profiles
from lvqcodec.media.jpegxl import libjxl
from lvqcodec.media.jpegxl.header import SIGNATURE, read_header
from lvqcodec.media.metadata import EXIF, PROFILE, XMP
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture


def read(source: InputFile) -> Picture:
    name, data = source.name, source.file.read()
    with libraries.reading(name, "jpeg xl"):
        is_bare = data.startswith(SIGNATURE)
        header = read_header(data if is_bare else _codestream(data))
        limits.check_size(header.width, header.height, name)
        if header.is_floating:
            raise libraries.floating_point(name)
        if header.has_other_channels:
            raise ValueError("it has channels besides colour and alpha")
        picture = libraries.picture_of(imagecodecs.jpegxl_decode(data, 0), header.depth, name)
        found = {} if is_bare else _metadata(data, name)
        if not header.is_srgb:
            picture = _with_profile(picture, data, name)
        if header.is_premultiplied:
            picture = convert.unpremultiplied(picture, name)
    # The decoder obeys the codestream's orientation, which overrides that of the metadata.
    found = {**picture.metadata, **metadata.made_upright(found)}
    return replace(picture, metadata=found, further="pages" if header.is_animated else None)


def _with_profile(picture: Picture, data: bytes, name: str) -> Picture:
    """A lossy file with a profile is decoded to linear light, for which its depth is too low."""
    if not (decoded := libjxl.profile_of(data, libjxl.OF_DECODED_SAMPLES)):
        warn(f"{name} is not sRGB, and its profile is left out: djxl would keep it in a PNG")
        return picture
    original = libjxl.profile_of(data, libjxl.OF_ORIGINAL)
    if not original or original == decoded:
        return replace(picture, metadata={PROFILE: decoded})
    samples = picture.samples.copy()
    colours = np.atleast_3d(samples)[..., : 3 if picture.has_colour else 1]
    light = libjxl.floating_rgb(data, picture.height, picture.width)
    source, target = profiles.for_colour(decoded), profiles.for_colour(original)
    for rows in convert.stripes(picture.height, picture.width):
        values = profiles.converted(light[rows], source, target)[..., : colours.shape[2]]
        colours[rows] = np.rint(values.clip(0, 1) * picture.maximum)
    return replace(picture, samples=samples, metadata={PROFILE: original})


def _codestream(data: bytes) -> bytes:
    parts = (part[4:] for part in boxes.contents(data, b"jxlp"))  # each begins with its number
    return b"".join(boxes.contents(data, b"jxlc") or parts)


def _metadata(data: bytes, name: str) -> dict[str, bytes]:
    found = {}
    for kind, box in boxes.boxes(data):
        content: bytes | bytearray = bytes(box)
        if kind == b"brob":  # another box, compressed
            kind = bytes(box[:4])
            content = imagecodecs.brotli_decode(content[4:], out=limits.MOST_METADATA_BYTES)
        if kind == b"Exif":
            found[EXIF] = bytes(content[4 + int.from_bytes(content[:4]) :])
        elif kind == b"xml ":
            found[XMP] = bytes(content)
        elif kind == b"jhgm":
            warn(f"{name} has a gain map, which is left out")
    return found
