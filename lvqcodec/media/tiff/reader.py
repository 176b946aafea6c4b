"""Reading the pages of a TIFF file one at a time."""

import struct
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, SAMPLEFORMAT

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import convert, libraries, metadata, pillow
from lvqcodec.media.exif import DESCRIPTIVE, ORIENTATION, RESOLUTION_TAGS, Exif
from lvqcodec.media.metadata import EXIF, IPTC, PROFILE, RESOLUTION, SIGNIFICANT_BITS, XMP
from lvqcodec.media.source import InputFile
from lvqcodec.media.tiff import description
from lvqcodec.media.tiff.tags import IPTC_TAG, PROFILE_TAG, UNITS_PER_INCH, XMP_TAG
from lvqcodec.picture import FLOATING, Picture, Stack, sample_type

_DNG_VERSION = 50706
_NOT_KEPT = {34377: "Photoshop", 34735: "GeoTIFF"}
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
_PLAIN = PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB
_PILLOW_MODES = {PHOTOMETRIC.SEPARATED: "CMYK", PHOTOMETRIC.CIELAB: "LAB"}
_LIBTIFF_FLIPS = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}
"""The axes along which libtiff's RGB reader mirrors a picture of each orientation."""
_MOST_SAMPLES = 4 * limits.MOST_PIXELS


def read(source: InputFile) -> Picture:
    """Read the first page, for those who show or measure whole numbers."""
    with ExitStack() as resources:
        stack = read_stack(replace(source, resources=resources))
        picture = next(stack.pages)
    if picture.is_floating:
        raise libraries.floating_point(source.name)
    return replace(picture, further="pages") if stack.count > 1 else picture


def read_stack(source: InputFile) -> Stack:
    """The pages can be read for as long as the source is open."""
    file = source.seekable_file()
    with libraries.reading(source.name, "tiff"):
        tiff = source.resources.enter_context(tifffile.TiffFile(file, name="input.tif"))
        reader = _Reader(tiff, _FileBytes(file, tiff.filehandle.size), source.name)
        return Stack(reader.count(), reader.pages())


@dataclass(frozen=True)
class _FileBytes:
    file: BinaryIO
    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, span: slice) -> bytes:
        start, stop, _ = span.indices(self.size)
        self.file.seek(start)
        return self.file.read(stop - start)


@dataclass(frozen=True)
class _Reader:
    tiff: Any
    data: _FileBytes
    name: str

    def count(self) -> int:
        """A directory may stand for several pages, of which there are then no others."""
        first = self.tiff.pages.first
        _check_layout(first, len(self.data), self.name)
        directories = self._directories()
        count = directories if directories > 1 else self._slices_in(first)
        limits.check_pages(count, self.name)
        return count

    def pages(self) -> Iterator[Picture]:
        with libraries.reading(self.name, "tiff"):
            directories = len(self.tiff.pages)
        for number in range(directories):
            with libraries.reading(self.name, "tiff"):
                page = self.tiff.pages[number].aspage()
                _check_layout(page, len(self.data), self.name)
                _warn_of_losses(page, self.name)
                found = _metadata(page, self.data, self.name)
                limits.check_metadata(sum(map(len, found.values())), self.name)
                count, slices = self._slices_in(page), self._slices(page)
                if count > 1 and directories > 1:
                    raise InputError(f"{self.name} holds several volumes: save each on its own")
            for _ in range(count):
                with libraries.reading(self.name, "tiff"):
                    picture = _picture(page, next(slices), dict(found), self.name)
                    picture = convert.turned(picture, page.tags.valueof(ORIENTATION, 1))
                yield picture if _keeps_layout(page) else description.without_layout(picture)
                found = description.resolution_in(found)

    def _directories(self) -> int:
        """tifffile stops in silence where their chain is broken, so its end is checked here."""
        count, form = len(self.tiff.pages), self.tiff.tiff
        last = self.tiff.pages[count - 1].aspage().offset
        (fields,) = struct.unpack(form.tagnoformat, self.data[last : last + form.tagnosize])
        end = last + form.tagnosize + fields * form.tagsize
        if any(self.data[end : end + form.offsetsize]):
            raise InputError(f"{self.name} is truncated or damaged: its pages end after {count}")
        return count

    def _slices_in(self, page: Any) -> int:
        """Above 4 GB, ImageJ gives only its first page a directory."""
        if self.tiff.pages.is_multipage or not page.is_final:
            return page.imagedepth
        count = max(description.imagej_count(page.description), page.imagedepth)
        if page.imagedepth == 1 and page.dataoffsets[0] + count * page.nbytes > len(self.data):
            raise InputError(f"{self.name} is truncated: it lacks some of its {count} pages")
        return count

    def _slices(self, page: Any) -> Iterator[NDArray[Any]]:
        """Yield (height, width, channels), with YCbCr turned into RGB."""
        is_contiguous = page.planarconfig == PLANARCONFIG.CONTIG
        by_libjpeg = page.compression == COMPRESSION.JPEG and is_contiguous
        if page.photometric == PHOTOMETRIC.YCBCR and not by_libjpeg:
            # tifffile knows no subsampling and no reference levels.
            from imagecodecs import tiff_decode

            flips = _LIBTIFF_FLIPS.get(page.tags.valueof(ORIENTATION), ())
            yield np.flip(tiff_decode(self.data[:], page.index, asrgb=True)[..., :3], flips)
            return
        volume = page.asarray(squeeze=False, maxworkers=1)
        for planes in volume.swapaxes(0, 1):
            yield np.moveaxis(planes, 0, -1).reshape(*planes.shape[1:3], -1)
        kind = page.dtype.newbyteorder(self.tiff.byteorder)
        for start in range(page.dataoffsets[0] + page.nbytes, len(self.data), page.nbytes):
            samples = np.frombuffer(self.data[start : start + page.nbytes], kind)
            yield samples.astype(page.dtype).reshape(page.imagelength, page.imagewidth, -1)


def _keeps_layout(page: Any) -> bool:
    """Say whether the samples will be written back in the shape that a description may state."""
    is_planar = page.planarconfig != PLANARCONFIG.CONTIG and page.samplesperpixel > 1
    return not is_planar and page.imagedepth == 1


def _check_layout(page: Any, file_bytes: int, name: str) -> None:
    is_float = page.sampleformat == SAMPLEFORMAT.IEEEFP and np.max(page.bitspersample) <= 32
    is_whole = page.sampleformat in (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.VOID)
    if not (is_whole or (is_float and page.photometric in _PLAIN)):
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
    known = {*_OF_STORAGE, *DESCRIPTIVE, XMP_TAG, PROFILE_TAG, IPTC_TAG}
    lost = [_NOT_KEPT.get(tag.code, tag.name) for tag in page.tags if tag.code not in known]
    if lost:
        warn(f"{name} has tags that are not kept: {', '.join(lost)}")


def _picture(page: Any, samples: NDArray[Any], found: dict[str, bytes], name: str) -> Picture:
    colours, depth = _COLOUR_CHANNELS[page.photometric], int(np.max(page.bitspersample))
    if mode := _PILLOW_MODES.get(page.photometric):
        return _through_pillow(samples, colours, mode, depth, found, name)
    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    channels = colours + (extra != EXTRASAMPLE.UNSPECIFIED)
    if samples.shape[2] > channels:
        warn(f"{name} has extra channels, which are left out")
    samples = samples[..., :channels] if min(samples.shape[2], channels) > 1 else samples[..., 0]
    if samples.dtype.kind == "f":
        if depth < 32:
            warn(f"{name} has floats of {depth} bits, which are widened to 32")
        return Picture(np.ascontiguousarray(samples, sample_type(FLOATING)), FLOATING, found)
    if samples.dtype.kind == "i" and depth <= 16 and page.photometric in _PLAIN:
        return replace(Picture.of_signed(samples), metadata=found)
    picture = libraries.picture_of(samples, depth, name)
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


def _metadata(page: Any, data: _FileBytes, name: str) -> dict[str, bytes]:
    packet = page.tags.valueof(XMP_TAG)
    found = {
        PROFILE: page.tags.valueof(PROFILE_TAG),
        IPTC: _iptc(page, data),
        XMP: packet.encode() if isinstance(packet, str) else packet,
    }
    found[RESOLUTION], is_whole = _resolution(page)
    orientation = page.tags.valueof(ORIENTATION, 1)
    try:
        exif = Exif.read(data, offset=page.offset)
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


def _iptc(page: Any, data: _FileBytes) -> bytes:
    """Many writers call these bytes 32-bit numbers, so they are taken as they lie."""
    tag = page.tags.get(IPTC_TAG)
    return data[tag.valueoffset : tag.valueoffset + tag.valuebytecount] if tag else b""


def _resolution(page: Any) -> tuple[bytes, bool]:
    """Return it as metadata, and whether that says all. A micrograph's may have any unit."""
    if "XResolution" not in page.tags or not all(dots := page.resolution):
        return b"", True
    if not (scale := UNITS_PER_INCH.get(page.resolutionunit)):
        aspect = Fraction(dots[1] / dots[0]).limit_denominator(65535)
        return metadata.pack_aspect(aspect) if aspect != 1 else b"", dots == (1, 1)
    dpi = scale * dots[0], scale * dots[1]
    packed = metadata.pack_dpi(*dpi)
    rounded = metadata.unpack_dpi(packed) or (0, 0)
    return packed, bool(np.allclose(rounded, dpi, rtol=_RESOLUTION_TOLERANCE, atol=0))
