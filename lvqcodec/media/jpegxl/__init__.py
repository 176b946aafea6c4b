"""JPEG XL through imagecodecs, which gives the samples alone. The rest is read here."""

from dataclasses import replace

import imagecodecs

from lvqcodec import limits
from lvqcodec.errors import warn
from lvqcodec.media import boxes, convert, exif, libraries, pillow
from lvqcodec.media.jpegxl.header import SIGNATURE, read_header
from lvqcodec.media.jpegxl.profile import profile_of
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
        if header.is_animated:
            pillow.warn_of_further_images(name)
        picture = libraries.picture_of(imagecodecs.jpegxl_decode(data, 0), header.depth, name)
        if header.is_premultiplied:
            picture = convert.unpremultiplied(picture, name)
        found = {} if is_bare else _metadata(data, name)
        if not header.is_srgb:
            if profile := profile_of(data):
                found[PROFILE] = profile
            else:
                warn(
                    f"{name} is not sRGB, and its profile is left out: djxl would keep it in a PNG"
                )
    return replace(picture, metadata=found)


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
        if kind == b"Exif":  # the decoder obeys the codestream's orientation, which overrides this
            found[EXIF] = exif.made_upright(bytes(content[4 + int.from_bytes(content[:4]) :]))
        elif kind == b"xml ":
            found[XMP] = bytes(content)
        elif kind == b"jhgm":
            warn(f"{name} has a gain map, which is left out")
    return found
