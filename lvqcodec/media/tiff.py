"""TIFF through tifffile and imagecodecs."""

import io
import re
import struct
from dataclasses import replace
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, RESUNIT, SAMPLEFORMAT

from lvqcodec import limits
from lvqcodec.errors import InputError, OutputError, warn
from lvqcodec.media import convert, libraries, metadata, pillow
from lvqcodec.media.exif import DESCRIPTIVE, ORIENTATION, RESOLUTION_TAGS, Exif
from lvqcodec.media.meaning import Meaning
from lvqcodec.media.metadata import EXIF, PROFILE, RESOLUTION, SIGNIFICANT_BITS, XMP
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture

_XMP_TAG, _PROFILE_TAG, _DNG_VERSION = 700, 34675, 50706
_NOT_KEPT = {33723: "IPTC", 34377: "Photoshop", 34735: "GeoTIFF"}
_OF_STORAGE = {
    *(*range(254, 267), *range(273, 282), 284, *range(292, 298), 317, *range(320, 343), 347),
    *(*range(512, 533), 32995, 32996, 32997, 32998, 50674),
}
"""The tags that say how the samples lie in the file."""
_RESOLUTION_TOLERANCE = 1e-6  # within which a resolution is the same in dots per metre
_COLOUR_CHANNELS = {
    **dict.fromkeys([PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.PALETTE], 1),
    **dict.fromkeys([PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB], 3),
    PHOTOMETRIC.SEPARATED: 4,
}
_PILLOW_MODES = {PHOTOMETRIC.SEPARATED: "CMYK", PHOTOMETRIC.CIELAB: "LAB"}
_UNITS_PER_INCH = {RESUNIT.INCH: 1, RESUNIT.CENTIMETER: 2.54}
_LIBTIFF_FLIPS = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}
"""The axes along which libtiff's RGB reader mirrors a picture of each orientation."""
_MOST_SAMPLES = 4 * limits.MOST_PIXELS
_MOST_SAMPLE_BYTES = (1 << 32) - 2 * limits.MOST_METADATA_BYTES  # offsets have 32 bits


def read(source: InputFile) -> Picture:
    name, data = source.name, source.file.read()
    with libraries.reading(name, "tiff"), tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        _check_layout(page, len(data), name)
        _warn_of_losses(page, name)
        picture = _picture(page, _samples(page, data), _metadata(page, data, name), name)
        if tiff.pages.is_multipage or page.imagedepth > 1 or _is_imagej_stack(page):
            picture = replace(picture, further="pages")
        return convert.turned(picture, page.tags.valueof(ORIENTATION, 1))


def write(file: BinaryIO, picture: Picture) -> None:
    """Write uncompressed strips. Few programs read 10 to 14 bits, so only a TIFF's are kept so."""
    kept = {PROFILE, XMP}
    if metadata.states_depth(picture) and picture.maximum > 255:
        kept.add(SIGNIFICANT_BITS)
    else:
        picture = convert.rescaled(picture, 255 if picture.maximum < 256 else 65535, "tiff")
    if picture.samples.nbytes > _MOST_SAMPLE_BYTES:
        raise OutputError("TIFF holds at most 4 GB")
    facts = metadata.meaning_of(picture.metadata)
    if facts.aspect:
        kept.add(RESOLUTION)
    try:
        exif = Exif.read(picture.metadata.get(EXIF, b""))
        kept.add(EXIF)
    except ValueError:
        exif = Exif("<", {})
    if facts.resolution and not _is_finer_resolution(exif, facts.resolution):
        for tag in RESOLUTION_TAGS:
            exif.fields.pop(tag, None)
    metadata.warn_of_lost(picture.metadata, kept, "tiff")
    _write_with_exif(file, _encoded(picture, facts, exif.order), exif)


def _is_finer_resolution(exif: Exif, dpi: tuple[float, float]) -> bool:
    """Say whether Exif has the resolution that was rounded to these dots per inch."""
    across, _, unit = (getattr(exif.fields.get(tag), "data", b"") for tag in RESOLUTION_TAGS)
    if len(across) != 8 or len(unit) != 2:
        return False
    dots, length, kind = struct.unpack(f"{exif.order}IIH", across + unit)
    return abs(dots / max(length, 1) * _UNITS_PER_INCH.get(kind, 0) - dpi[0]) <= metadata.INCH


def _is_imagej_stack(page: Any) -> bool:
    """Above 4 GB, ImageJ gives only its first page a directory."""
    return bool(page.is_imagej and re.search(r"^images=(?!1$)", page.description, re.MULTILINE))


def _check_layout(page: Any, file_bytes: int, name: str) -> None:
    if page.sampleformat not in (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.VOID):
        raise libraries.floating_point(name)
    if _DNG_VERSION in page.tags or (page.subifds and page.is_reduced):
        raise InputError(f"{name} is a camera's raw file, or begins with a preview: develop it")
    if page.samplesperpixel < _COLOUR_CHANNELS.get(page.photometric, np.inf):
        kind = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"{name} has the colour space {kind}: convert it to RGB first")
    limits.check_size(page.imagewidth, page.imagelength, name)
    if max(page.size, np.prod(page.chunks, dtype=float)) > _MOST_SAMPLES:
        raise limits.too_many_pixels(name)
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=False))
    if len(pieces) < np.prod(page.chunked) or max(map(sum, pieces)) > file_bytes:
        raise InputError(f"{name} is truncated: some of its strips or tiles are missing")


def _warn_of_losses(page: Any, name: str) -> None:
    known = {*_OF_STORAGE, *DESCRIPTIVE, _XMP_TAG, _PROFILE_TAG}
    lost = [_NOT_KEPT.get(tag.code, tag.name) for tag in page.tags if tag.code not in known]
    if lost:
        warn(f"{name} has tags that are not kept: {', '.join(lost)}")


def _samples(page: Any, data: bytes) -> NDArray[Any]:
    """Return (height, width, channels), with YCbCr turned into RGB."""
    by_libjpeg = page.compression == COMPRESSION.JPEG and page.planarconfig == PLANARCONFIG.CONTIG
    if page.photometric == PHOTOMETRIC.YCBCR and not by_libjpeg:
        from imagecodecs import tiff_decode  # tifffile knows no subsampling and no reference levels

        flips = _LIBTIFF_FLIPS.get(page.tags.valueof(ORIENTATION), ())
        return np.flip(tiff_decode(data, asrgb=True)[..., :3], flips)
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)


def _picture(page: Any, samples: NDArray[Any], found: dict[str, bytes], name: str) -> Picture:
    colours, depth = _COLOUR_CHANNELS[page.photometric], int(np.max(page.bitspersample))
    if mode := _PILLOW_MODES.get(page.photometric):
        return _through_pillow(samples, colours, mode, depth, found, name)
    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    channels = colours + (extra != EXTRASAMPLE.UNSPECIFIED)
    if samples.shape[2] > channels:
        warn(f"{name} has extra channels, which are left out")
    picture = libraries.picture_of(samples[..., :channels], depth, name)
    if page.photometric == PHOTOMETRIC.PALETTE:
        picture = _looked_up(picture, page.colormap)
    elif page.photometric == PHOTOMETRIC.MINISWHITE:
        planes: Any = np.atleast_3d(picture.samples)
        planes[..., 0] ^= picture.maximum
    if picture.maximum in (3, 15):  # which 8 bits hold exactly, and more programs read
        picture = Picture(picture.samples * np.uint8(255 // picture.maximum), 255)
    if extra == EXTRASAMPLE.ASSOCALPHA:
        picture = convert.unpremultiplied(picture, name)
    if 255 < picture.maximum < 65535:
        found[SIGNIFICANT_BITS] = bytes([depth] * picture.channels)
    return replace(picture, metadata=found)


def _through_pillow(
    samples: NDArray[Any], colours: int, mode: str, depth: int, found: dict[str, bytes], name: str
) -> Picture:
    if depth not in (8, 16):
        raise InputError(f"{name} is {mode} of {depth} bits: convert it to RGB first")
    if samples.shape[2] > colours:
        warn(f"{name} has extra channels, which are left out")
    high_bytes = (samples[..., :colours] >> (depth - 8)).astype(np.uint8)
    image = Image.frombytes(mode, samples.shape[1::-1], high_bytes.tobytes())
    image.info["icc_profile"] = found.pop(PROFILE, None)
    return replace(pillow.to_picture(image, name), metadata=found)


def _looked_up(indices: Picture, palette: NDArray[np.uint16]) -> Picture:
    """A palette has 16 bits. Most hold 8, which writers have widened in one of three ways."""
    maximum, table = 255, palette.T
    if ((table % 256 != 0) & (table % 257 != 0)).any() and table.max() > 255:
        maximum = 65535
    else:
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
    planes: Any = np.atleast_3d(indices.samples)
    alpha = (planes[..., 1:].astype(np.uint32) * maximum // indices.maximum).astype(table.dtype)
    return Picture(np.dstack([table[planes[..., 0]], alpha]), maximum)


def _metadata(page: Any, data: bytes, name: str) -> dict[str, bytes]:
    packet = page.tags.valueof(_XMP_TAG)
    found = {
        PROFILE: page.tags.valueof(_PROFILE_TAG),
        XMP: packet.encode() if isinstance(packet, str) else packet,
    }
    found[RESOLUTION], is_whole = _resolution(page)
    orientation = page.tags.valueof(ORIENTATION, 1)
    try:
        exif = Exif.read(data)
        exif.fields.pop(ORIENTATION, None)  # the samples are turned
        across, down = (exif.fields.pop(tag, None) for tag in RESOLUTION_TAGS[:2])
        if is_whole or not (across and down):
            exif.fields.pop(RESOLUTION_TAGS[2], None)
        else:
            pair = (down, across) if orientation in range(5, 9) else (across, down)
            exif.fields.update(zip(RESOLUTION_TAGS, pair, strict=False))
        found[EXIF] = exif.fields and exif.to_bytes()
    except ValueError:
        warn(f"{name} has damaged Exif data, which are left out")
    return {key: value for key, value in found.items() if value and isinstance(value, bytes)}


def _resolution(page: Any) -> tuple[bytes, bool]:
    """Return it as metadata, and whether that says all. A micrograph's may have any unit."""
    if "XResolution" not in page.tags or not all(dots := page.resolution):
        return b"", True
    if not (scale := _UNITS_PER_INCH.get(page.resolutionunit)):
        aspect = Fraction(dots[1] / dots[0]).limit_denominator(65535)
        return metadata.pack_aspect(aspect) if aspect != 1 else b"", dots == (1, 1)
    dpi = scale * dots[0], scale * dots[1]
    packed = metadata.pack_dpi(*dpi)
    rounded = metadata.unpack_dpi(packed) or (0, 0)
    return packed, bool(np.allclose(rounded, dpi, rtol=_RESOLUTION_TOLERANCE, atol=0))


def _encoded(picture: Picture, facts: Meaning, order: Any) -> memoryview:
    dots, unit = facts.resolution, None
    if facts.aspect and not dots:
        dots, unit = (facts.aspect.denominator, facts.aspect.numerator), RESUNIT.NONE
    packet = picture.metadata.get(XMP)
    tifffile.imwrite(
        file := io.BytesIO(),
        picture.samples,
        byteorder=order,
        bigtiff=False,
        photometric="rgb" if picture.has_colour else "minisblack",
        planarconfig="contig" if picture.channels > 1 else None,
        extrasamples=["unassalpha"] if picture.has_alpha else None,
        bitspersample=picture.maximum.bit_length(),
        resolution=dots,
        resolutionunit=unit,
        iccprofile=picture.metadata.get(PROFILE) or None,
        extratags=[(_XMP_TAG, "B", len(packet), packet, True)] if packet else None,
        software=False,
        metadata=None,
    )
    return file.getbuffer()


def _write_with_exif(file: BinaryIO, tiff: memoryview, exif: Exif) -> None:
    """tifffile writes no Exif, so a fuller first directory is put at the end of its file."""
    if not exif.fields:
        file.write(tiff)
        return
    joined = replace(exif, fields=Exif.read(tiff, descriptive=False).fields | exif.fields)
    padding = bytes(len(tiff) % 2)
    header = joined.header(end := len(tiff) + len(padding))
    file.writelines([header, tiff[len(header) :], padding, joined.directory(end)])
