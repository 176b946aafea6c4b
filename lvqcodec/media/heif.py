"""AVIF and HEIC, which share the HEIF container, at their full depth."""

import io
import struct
from dataclasses import replace

import numpy as np
from PIL import features

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import boxes, convert, exif, libraries, metadata, pillow
from lvqcodec.media.metadata import COLOUR_CODES, EXIF, LIGHT_LEVELS, PROFILE
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture

_PROPERTIES = b"meta", b"iprp", b"ipco"
_HIGH_BITDEPTH, _TWELVE_BIT = 0x40, 0x20  # in the third byte of av1C
_SRGB_PRIMARIES, _SRGB_TRANSFERS = (1, 2), (2, 13)  # in ITU-T H.273, where 2 is unspecified


def read(source: InputFile, format: str) -> Picture:
    name, data = source.name, source.file.read()
    brands = b"".join(boxes.contents(data, b"ftyp"))
    is_avif = format == "avif" or b"avif" in brands
    with libraries.reading(name, "avif" if is_avif else "heic"):
        picture = _read_avif(data, name) if is_avif else _read_heic(data, name)
        if b"tmap" in brands or b"hdrgainmap" in data:
            warn(f"{name} has a gain map, which is left out")
        codes = {} if PROFILE in picture.metadata else _colour_codes(data)
    return replace(picture, metadata={**picture.metadata, **codes})


def _read_avif(data: bytes, name: str) -> Picture:
    """Pillow has the metadata, and imagecodecs the bits beyond eight."""
    if not features.check("avif"):
        raise InputError(f"{name} is AVIF, which this Pillow lacks: install Pillow's own wheel")
    image = pillow.open_image(io.BytesIO(data), "avif", name)
    if image.is_animated:
        pillow.warn_of_animation(name)
    flags = next((box[2] for box in boxes.contents(data, *_PROPERTIES, b"av1C")), 0)
    if not flags & _HIGH_BITDEPTH:
        return pillow.to_picture(image, name)
    from imagecodecs import avif_decode

    picture = libraries.picture_of(avif_decode(data, 0), 12 if flags & _TWELVE_BIT else 10, name)
    return replace(picture, metadata=pillow.metadata_of(image))


def _read_heic(data: bytes, name: str) -> Picture:
    try:
        from pillow_heif import open_heif
    except ImportError as error:
        raise InputError(
            f"{name} is HEIC, which needs the extra 'heic': "
            "in lvqcodec's source folder, run pip install '.[heic]'"
        ) from error
    heic = open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    limits.check_size(heic.size[0], heic.size[1], name)
    if len(heic) > 1:
        pillow.warn_of_further_images(name)
    picture = libraries.picture_of(np.array(heic), heic.info["bit_depth"], name)
    if heic.premultiplied_alpha:
        picture = convert.unpremultiplied(picture, name)
    found = {
        PROFILE: heic.info.get("icc_profile"),
        EXIF: exif.made_upright((heic.info.get("exif") or b"").removeprefix(metadata.EXIF_PREFIX)),
        metadata.XMP: heic.info.get("xmp"),
    }
    return replace(picture, metadata={key: value for key, value in found.items() if value})


def _colour_codes(data: bytes) -> dict[str, bytes]:
    """Return the colour space as PNG states it, unless it is sRGB, and the light levels of HDR."""
    found = {}
    colours = map(bytes, boxes.contents(data, *_PROPERTIES, b"colr"))
    if stated := [box for box in colours if box.startswith(b"nclx")]:
        primaries, transfer = struct.unpack_from(">HH", stated[0], 4)
        if primaries not in _SRGB_PRIMARIES or transfer not in _SRGB_TRANSFERS:
            found[COLOUR_CODES] = metadata.pack_colour_codes(primaries, transfer)
    for box in boxes.contents(data, *_PROPERTIES, b"clli")[:1]:
        found[LIGHT_LEVELS] = struct.pack(">II", *(10_000 * n for n in struct.unpack(">HH", box)))
    return found
