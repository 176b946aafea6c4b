"""TIFF through Pillow, with the 16 bits that it would cut from colour samples."""

import struct
import sys
import warnings
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from PIL import ExifTags, Image
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from lvqcodec.errors import InputError, OutputError, warn
from lvqcodec.media import convert, metadata, pillow
from lvqcodec.media.metadata import EXIF, PROFILE, RESOLUTION, XMP
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture, Samples, sample_type

_DESCRIPTIVE = (
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.Software),
    *(Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright),
)
"""The tags that TIFF and Exif share, as against those that say how the samples are stored."""
_DIRECTORIES = ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo
_NOT_KEPT = {33723: "IPTC", 34377: "Photoshop", 34735: "GeoTIFF"}
_DNG_VERSION, _SUBDIRECTORIES = 50706, 330
_SIGNED, _FLOATING = 2, 3
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA = 1, 2
_INCH = 2


def read(source: InputFile) -> Picture:
    name = source.name
    with pillow.reading(source, "tiff") as file:
        tags = _first_directory(file)
        depth, kind = max(tags.get(Tag.BitsPerSample, [1])), max(tags.get(Tag.SampleFormat, [1]))
        _check_layout(tags, depth, kind, name)
        image = pillow.open_image(file, "tiff", name)
        _warn_of_losses(image, name)
        exif = _exif_of(image, name)
        if kind == _SIGNED or depth > 16:
            picture = _narrowed(image, depth, name)
        elif depth <= 8 or image.mode == "CMYK":
            picture = pillow.to_picture(image, name)
        else:
            samples = _deep_grey(image) if image.mode[0] == "I" else _deep_colour(image, file, name)
            picture = Picture(samples, (1 << depth) - 1, pillow.metadata_of(image))
        found = dict(picture.metadata) | ({EXIF: exif} if exif else {})
        if Tag.XResolution not in tags:
            found.pop(RESOLUTION, None)  # Pillow has made it up
        return replace(picture, metadata=found)


def write(file: BinaryIO, picture: Picture) -> None:
    """Write one uncompressed strip. Exif data are a TIFF header, so Pillow's Exif makes ours."""
    picture = convert.rescaled(picture, 255 if picture.maximum < 256 else 65535, "tiff")
    tags = _metadata_tags(picture) | {
        Tag.ImageWidth: picture.width,
        Tag.ImageLength: picture.height,
        Tag.BitsPerSample: (picture.maximum.bit_length(),) * picture.channels,
        Tag.Compression: 1,
        Tag.PhotometricInterpretation: _RGB if picture.has_colour else _BLACK_IS_ZERO,
        Tag.StripOffsets: 0,  # Pillow counts it from the end of the header
        Tag.SamplesPerPixel: picture.channels,
        Tag.RowsPerStrip: picture.height,
        Tag.StripByteCounts: picture.samples.nbytes,
    }
    if picture.has_alpha:
        tags[Tag.ExtraSamples] = _UNASSOCIATED_ALPHA
    try:
        file.write(_serialised(tags))
    except struct.error as error:
        raise OutputError("TIFF holds at most 4 GB") from error
    file.writelines(convert.raster(picture.samples, "<"))


def _first_directory(file: BinaryIO) -> ImageFileDirectory_v2:
    """Read the tags alone, since Pillow does not say why it cannot open a file."""
    head = file.read(16)
    tags = ImageFileDirectory_v2(head if head[2:3] == b"+" else head[:8])  # + marks BigTIFF
    file.seek(tags.next)
    tags.load(file)
    return tags


def _check_layout(tags: ImageFileDirectory_v2, depth: int, kind: int, name: str) -> None:
    """Refuse what Pillow would read wrongly or not at all."""
    if kind == _FLOATING:
        raise InputError(f"{name} has floating-point samples: convert them to 16 bits first")
    if _DNG_VERSION in tags or (_SUBDIRECTORIES in tags and tags.get(Tag.NewSubfileType) == 1):
        raise InputError(f"{name} is a camera's raw file, or begins with a preview: develop it")
    channels = tags.get(Tag.SamplesPerPixel, 1)
    is_planar = tags.get(Tag.PlanarConfiguration, 1) != 1
    is_premultiplied = _ASSOCIATED_ALPHA in tags.get(Tag.ExtraSamples, ())
    if depth > 8 and channels > 1 and (channels == 2 or is_planar or is_premultiplied):
        raise InputError(
            f"{name} has {depth}-bit samples in separate planes, with premultiplied alpha, or "
            "as grey with alpha, which cannot be read exactly: convert it to PNG first"
        )


def _warn_of_losses(image: Any, name: str) -> None:
    tags, extra = image.tag_v2, image.tag_v2.get(Tag.ExtraSamples, ())
    pillow.warn_of_further_images(image, name)
    if len(extra) > image.mode.endswith("A"):
        warn(f"{name} has extra channels, which are left out")
    if _ASSOCIATED_ALPHA in extra:
        warn(f"{name} has premultiplied alpha, so its colours are divided by it")
    if any(value % 256 and value % 257 for value in tags.get(Tag.ColorMap, ())):
        warn(f"{name} has a palette of 16 bits, which is cut to 8")
    if lost := [what for tag, what in _NOT_KEPT.items() if tag in tags]:
        warn(f"{name} has tags that are not kept: {', '.join(lost)}")


def _exif_of(image: Any, name: str) -> bytes:
    try:
        tags = _descriptive(image.getexif())
        tags.pop(Tag.Orientation, None)  # Pillow turns the samples
        return _serialised(tags) if tags else b""
    except Exception:  # Pillow's parsers raise a dozen unrelated kinds
        warn(f"{name} has damaged Exif data, which are left out")
        return b""


def _narrowed(image: Any, depth: int, name: str) -> Picture:
    """Read signed or 32-bit samples whose values are those of an ordinary picture."""
    samples, maximum = pillow.to_array(image), 255 if depth == 8 else 65535
    if samples.min() < 0 or samples.max() > (127 if depth == 8 else maximum):
        raise InputError(f"{name} has samples that are negative or need more than 16 bits")
    warn(f"{name} has signed or 32-bit samples, which are read as unsigned ones of the same value")
    return Picture(samples.astype(sample_type(maximum)), maximum, pillow.metadata_of(image))


def _deep_grey(image: Any) -> Samples:
    inverted = image.tag_v2.get(Tag.PhotometricInterpretation) == _WHITE_IS_ZERO
    samples = pillow.to_array(image)
    return ~samples if inverted else samples


def _deep_colour(image: Any, file: BinaryIO, name: str) -> Samples:
    """Pillow keeps the high bytes, so read again as if the byte order were the other one."""
    raw_mode = image.tile[0].args[0]
    order = raw_mode[-1].replace("N", sys.byteorder[0].upper())
    swapped = raw_mode[:-1] + ("B" if order == "L" else "L")
    samples = pillow.to_array(image).astype(np.uint16)
    samples <<= 8
    again = pillow.open_image(file, "tiff", name)
    again.tile = [tile._replace(args=(swapped, *tile.args[1:])) for tile in again.tile]
    samples |= pillow.to_array(again)
    return samples


def _descriptive(exif: Image.Exif) -> dict[int, Any]:
    tags: dict[int, Any] = {tag: exif[tag] for tag in _DESCRIPTIVE if tag in exif}
    for tag in _DIRECTORIES:
        if directory := dict(exif.get_ifd(tag)):
            directory.pop(ExifTags.IFD.Interop, None)  # an offset into the old file
            tags[tag] = directory
    return tags


def _serialised(tags: dict[int, Any]) -> bytes:
    exif = Image.Exif()
    exif.endian = "<"
    exif.update(tags)
    return exif.tobytes().removeprefix(b"Exif\0\0")


def _metadata_tags(picture: Picture) -> dict[int, Any]:
    found, kept = picture.metadata, {PROFILE, XMP}
    tags: dict[int, Any] = {
        tag: found[name]
        for name, tag in ((PROFILE, Tag.InterColorProfile), (XMP, Tag.XMLPacket))
        if found.get(name)
    }
    if dpi := metadata.unpack_dpi(found.get(RESOLUTION, b"")):
        tags |= {Tag.XResolution: dpi[0], Tag.YResolution: dpi[1], Tag.ResolutionUnit: _INCH}
        kept.add(RESOLUTION)
    if (described := _exif_tags(found.get(EXIF, b""))) is not None:
        tags |= described
        kept.add(EXIF)
    metadata.warn_of_lost(found, kept, "tiff")
    return tags


def _exif_tags(data: bytes) -> dict[int, Any] | None:
    """Return the tags in Exif data, or None if Pillow cannot read them and write them again."""
    exif = Image.Exif()
    try:
        with warnings.catch_warnings(action="error"):
            exif.load(data)
            tags = _descriptive(exif)
            _serialised(tags)
    except Exception:  # Pillow's parsers raise a dozen unrelated kinds
        return None
    return tags
