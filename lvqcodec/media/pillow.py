"""JPEG, WebP, BMP and GIF through Pillow, and pictures from its images."""

import io
import struct
from dataclasses import replace
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from lvqcodec import limits
from lvqcodec.errors import OutputError, warn
from lvqcodec.media import convert, libraries, metadata, photoshop, profiles
from lvqcodec.media.metadata import EXIF, EXIF_PREFIX, IPTC, PROFILE, RESOLUTION, TEXT, XMP, Note
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture, Samples

AVIF_QUALITY = 90
_JPEG_SEGMENT = 65500
_APP1, _APP13 = b"\xff\xe1", b"\xff\xed"
_JFIF_DENSITY = slice(13, 18)  # its unit, and the dots across and down
_HOLDS = {
    "jpeg": (PROFILE, EXIF, XMP, metadata.EXTENDED_XMP, IPTC, RESOLUTION, TEXT),
    "avif": (PROFILE, EXIF, XMP),
    "webp": (PROFILE, EXIF, XMP),
    "bmp": (RESOLUTION,),
}
_MOST_SIDE = {"jpeg": 65500, "webp": 16383, "avif": 65536, "bmp": limits.MOST_SIDE}
_SETTINGS: dict[str, dict[str, Any]] = {
    "jpeg": {"quality": 95, "subsampling": "4:4:4"},
    "webp": {"lossless": True, "exact": True},
    "avif": {"quality": AVIF_QUALITY, "subsampling": "4:4:4"},
    "bmp": {"dpi": (0, 0)},  # or Pillow makes a resolution up
}
_FINE_CHROMA = 90  # from this quality on, chroma is not subsampled


def read(source: InputFile, format: str) -> Picture:
    with libraries.reading(source.name, format):
        file = source.file if source.size else io.BytesIO(source.file.read())
        image = open_image(file, format, source.name)
        is_animated = format != "jpeg" and getattr(image, "is_animated", False)
        return replace(to_picture(image, source.name), further="frames" if is_animated else None)


def write(file: BinaryIO, picture: Picture, format: str, quality: int | None = None) -> None:
    if max(picture.width, picture.height) > _MOST_SIDE[format]:
        raise OutputError(f"{format.upper()} holds at most {_MOST_SIDE[format]} pixels a side")
    if format == "bmp":
        picture = convert.upright(picture)
    if format not in ("webp", "avif"):
        picture = convert.without_alpha(picture, format)
    if format in ("jpeg", "avif") and quality is None:
        warn(f"{format.upper()} is lossy, so the file only comes close to the decoded picture")
    if format == "avif" and picture.has_alpha:
        picture = convert.as_colour(picture)
    image = Image.fromarray(convert.rescaled(picture, 255, format).samples)
    options = _metadata_options(picture, format)
    if quality is not None:
        subsampling = "4:4:4" if quality >= _FINE_CHROMA else "4:2:0"
        options |= {"quality": quality, "lossless": False, "subsampling": subsampling}
    encoded = io.BytesIO()
    try:
        image.save(encoded, format, **_SETTINGS[format] | options)
    except (OSError, ValueError) as error:
        raise OutputError(f"cannot write this picture as {format.upper()}: {error}") from error
    if format == "jpeg" and (aspect := _bare_aspect(picture)):
        density = struct.pack(">BHH", 0, aspect.denominator, aspect.numerator)
        encoded.getbuffer()[_JFIF_DENSITY] = density
    file.write(encoded.getbuffer())


def open_image(file: BinaryIO, format: str, name: str) -> Any:
    """Read the header, and none of the samples yet."""
    image = Image.open(file, formats=[format.upper()])
    limits.check_size(image.width, image.height, name)
    return image


def to_picture(image: Image.Image, name: str) -> Picture:
    """Take the samples, as 8-bit grey or RGB with or without alpha, and the metadata."""
    image.load()
    found = metadata_of(image)
    if image.mode in ("CMYK", "LAB", "YCbCr"):
        warn(f"{name} is {image.mode}, and is converted to RGB")
        image = _to_rgb(image, found.pop(PROFILE, None))
    elif image.mode == "1":
        return Picture(to_array(image).astype(np.uint8), 1, found)
    elif image.mode not in ("L", "LA", "RGB", "RGBA"):
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    elif "transparency" in image.info:
        image = image.convert("LA" if image.mode.startswith("L") else "RGBA")
    return Picture(to_array(image), 255, found)


def to_array(image: Image.Image) -> Samples:
    """Copy the samples out in stripes; all at once takes twice the memory."""
    corner = np.asarray(image.crop((0, 0, 1, 1)))
    shape = image.height, image.width, *corner.shape[2:]
    samples = np.empty(shape, corner.dtype.newbyteorder("="))
    for rows in convert.stripes(image.height, image.width):
        samples[rows] = image.crop((0, rows.start, image.width, rows.stop))
    return samples


def metadata_of(image: Image.Image) -> dict[str, bytes]:
    info = image.info
    comment = info.get("comment", b"").decode("latin-1")
    found = {
        PROFILE: info.get("icc_profile"),
        EXIF: info.get("exif", b"").removeprefix(EXIF_PREFIX),
        XMP: info.get("xmp"),
        TEXT: metadata.pack_notes([Note("Comment", comment)] if comment else []),
        RESOLUTION: metadata.pack_dpi(*map(float, info.get("dpi", (0, 0)))),
    }
    if image.format in ("JPEG", "MPO") and info.get("dpi") == (72, 72) != info.get("jfif_density"):
        del found[RESOLUTION]  # Pillow has made it up, or has it from Exif, which is kept
    if info.get("jfif_unit") == 0 and all(dots := info["jfif_density"]) and dots[0] != dots[1]:
        found[RESOLUTION] = metadata.pack_aspect(Fraction(dots[1], dots[0]))
    found[IPTC] = photoshop.iptc_among(info.get("photoshop", {}))
    return {name: data for name, data in found.items() if data and isinstance(data, bytes)}


def _to_rgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """Convert to sRGB by the picture's profile, or by the plain formula if it has no good one."""
    from PIL import ImageCms

    if profile:
        try:
            target = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(
                image, io.BytesIO(profile), target, outputMode="RGB"
            )
        except ImageCms.PyCMSError:
            converted = None
        if converted:
            return converted
    return image.convert("RGB")


def _metadata_options(picture: Picture, format: str) -> dict[str, Any]:
    """Return the metadata that the format holds as Pillow's options, and warn of the rest."""
    held = {name: data for name, data in picture.metadata.items() if name in _HOLDS[format]}
    if format == "jpeg":
        unbounded = PROFILE, metadata.EXTENDED_XMP
        held = {n: data for n, data in held.items() if n in unbounded or len(data) <= _JPEG_SEGMENT}
    if format == "webp" and PROFILE in held:
        try:
            held[PROFILE] = profiles.for_colour(held[PROFILE])  # WebP stores grey as RGB
        except ValueError:
            del held[PROFILE]
    notes = metadata.unpack_notes(held.get(TEXT, b""))
    comments = [note.text for note in notes if note.keyword == "Comment"]
    dpi = metadata.unpack_dpi(held.get(RESOLUTION, b""))
    if len(notes) != 1 or not comments:
        held.pop(TEXT, None)
    if not dpi or max(dpi) > 65535:
        held.pop(RESOLUTION, None)
    has_aspect = format == "jpeg" and _bare_aspect(picture)
    metadata.warn_of_lost(picture.metadata, [*held, *[RESOLUTION] * bool(has_aspect)], format)
    segments = _xmp_segments(held.get(metadata.EXTENDED_XMP, b""))
    if IPTC in held:
        segments += _segment(_APP13, photoshop.JPEG_PREFIX + photoshop.resource_of(held[IPTC]))
    options = {
        PROFILE: ("icc_profile", held.get(PROFILE)),
        EXIF: ("exif", EXIF_PREFIX + held.get(EXIF, b"")),
        XMP: ("xmp", held.get(XMP)),
        metadata.EXTENDED_XMP: ("extra", segments),
        IPTC: ("extra", segments),
        RESOLUTION: ("dpi", dpi),
        TEXT: ("comment", "".join(comments).encode("latin-1", "replace")),
    }
    return dict(options[name] for name in held)


def _bare_aspect(picture: Picture) -> Fraction | None:
    """Return the pixel aspect, if it comes without a resolution and JPEG can state it."""
    meaning = metadata.meaning_of(picture.metadata)
    if not meaning.aspect or meaning.resolution:
        return None
    return meaning.aspect if max(meaning.aspect.as_integer_ratio()) <= 65535 else None


def _xmp_segments(extension: bytes) -> bytes:
    segments, parts = [], io.BytesIO(extension)
    while length := int.from_bytes(parts.read(2)):
        segments.append(_segment(_APP1, metadata.EXTENDED_XMP_PREFIX + parts.read(length)))
    return b"".join(segments)


def _segment(marker: bytes, body: bytes) -> bytes:
    body = body[:65533]
    return marker + (len(body) + 2).to_bytes(2) + body
