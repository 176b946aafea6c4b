"""Writing uncompressed TIFF a page at a time.

The samples of all pages lie together, as ImageJ needs them, and the directories follow. Only then
is it known whether the file must be a BigTIFF, so its header is written last.
"""

import io
import shutil
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, Literal, cast

import tifffile
from tifffile import RESUNIT

from lvqcodec.errors import OutputError
from lvqcodec.media import convert, metadata
from lvqcodec.media.exif import LONG, LONG_8, RESOLUTION_TAGS, Directory, Exif, Field
from lvqcodec.media.meaning import Meaning
from lvqcodec.media.metadata import EXIF, IPTC, PROFILE, RESOLUTION, SIGNIFICANT_BITS, XMP
from lvqcodec.media.tiff.tags import IPTC_TAG, UNITS_PER_INCH, XMP_TAG
from lvqcodec.picture import Picture

_STRIP_OFFSETS, _STRIP_BYTES = 273, 279
_HEADER_BYTES = 16  # room for either kind
_MOST_CLASSIC_BYTES = (1 << 32) - 1
_MOST_PAGE_BYTES = (1 << 32) - (1 << 26)
_IN_MEMORY = 1 << 26  # bytes for a pipe; the rest goes to a temporary file


@contextmanager
def open_writer(file: BinaryIO) -> Iterator[Callable[[Picture], None]]:
    """Give a function that writes the next page."""
    if file.seekable() and not file.tell():
        writer = _Writer(file)
        yield writer.add
        writer.finish()
        return
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as spool:
        with open_writer(cast(BinaryIO, spool)) as write:
            yield write
        spool.seek(0)
        shutil.copyfileobj(spool, file)


class _Writer:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self._size = file, _HEADER_BYTES
        self._order: Literal["<", ">"] = "<"
        self._pages: list[tuple[int, Directory]] = []
        """Where the samples of each lie, and its fields."""
        self._known: dict[Field, Field] = {}  # so that pages share a profile's memory
        file.write(bytes(_HEADER_BYTES))

    def add(self, picture: Picture) -> None:
        """Few programs read 10 to 14 bits, so only a TIFF's are kept so."""
        kept = {PROFILE, XMP, IPTC}
        if metadata.states_depth(picture) and picture.maximum > 255:
            kept.add(SIGNIFICANT_BITS)
        elif not (picture.is_floating or (picture.maximum == 1 and picture.channels == 1)):
            picture = convert.rescaled(picture, 255 if picture.maximum < 256 else 65535, "tiff")
        if picture.samples.nbytes > _MOST_PAGE_BYTES:
            raise OutputError("a page of TIFF holds at most 4 GB")
        facts = metadata.meaning_of(picture.metadata)
        if facts.aspect:
            kept.add(RESOLUTION)
        if (described := self._exif_fields(picture, facts)) is not None:
            kept.add(EXIF)
        metadata.warn_of_lost(picture.metadata, kept, "tiff")
        alone = _encoded(picture, facts, self._order)
        fields = Exif.read(alone, descriptive=False).fields
        start, length = (self._number(fields[tag]) for tag in (_STRIP_OFFSETS, _STRIP_BYTES))
        for tag, field in (fields | (described or {})).items():
            fields[tag] = (
                self._known.setdefault(field, field) if isinstance(field, Field) else field
            )
        self._pages.append((self._size, fields))
        self._file.write(alone[start : start + length])
        self._size += length

    def finish(self) -> None:
        self._file.write(bytes(self._size % 2))
        first = self._size + self._size % 2
        is_big = first + sum(map(len, self._directories(0, is_big=True))) > _MOST_CLASSIC_BYTES
        self._file.writelines(self._directories(first, is_big))
        self._file.seek(0)
        self._file.write(Exif(self._order, {}, is_big).header(first))
        self._file.seek(0, io.SEEK_END)

    def _exif_fields(self, picture: Picture, facts: Meaning) -> Directory | None:
        """Their values are copied as bytes, so the first page's set the file's byte order."""
        try:
            exif = Exif.read(picture.metadata.get(EXIF, b""))
        except ValueError:
            return None
        if not self._pages:
            self._order = exif.order
        if facts.resolution and not _is_finer_resolution(exif, facts.resolution):
            for tag in RESOLUTION_TAGS:
                exif.fields.pop(tag, None)
        return exif.in_order(self._order).fields

    def _number(self, field: Field | Directory) -> int:
        assert isinstance(field, Field)
        return int.from_bytes(field.data, "little" if self._order == "<" else "big")

    def _directories(self, offset: int, is_big: bool) -> Iterator[bytes]:
        kind, form = (LONG_8, "Q") if is_big else (LONG, "I")
        for number, (start, fields) in enumerate(self._pages, 1):
            place = Field(kind, 1, struct.pack(self._order + form, start))
            exif = Exif(self._order, fields | {_STRIP_OFFSETS: place}, is_big)
            data = exif.directory(offset, is_last=number == len(self._pages))
            offset += len(data)
            yield data


def _is_finer_resolution(exif: Exif, dpi: tuple[float, float]) -> bool:
    """Say whether Exif has the resolution that was rounded to these dots per inch."""
    across, _, unit = (getattr(exif.fields.get(tag), "data", b"") for tag in RESOLUTION_TAGS)
    if len(across) != 8 or len(unit) != 2:
        return False
    dots, length, kind = struct.unpack(f"{exif.order}IIH", across + unit)
    return abs(dots / max(length, 1) * UNITS_PER_INCH.get(kind, 0) - dpi[0]) <= metadata.INCH


def _encoded(picture: Picture, facts: Meaning, order: Any) -> memoryview:
    """Let tifffile write the page as a file of its own, in one strip."""
    dots, unit = facts.resolution, None
    if facts.aspect and not dots:
        dots, unit = (facts.aspect.denominator, facts.aspect.numerator), RESUNIT.NONE
    packets = {XMP_TAG: picture.metadata.get(XMP), IPTC_TAG: picture.metadata.get(IPTC)}
    is_plain = picture.is_floating or picture.signed or picture.maximum == 1
    tifffile.imwrite(
        file := io.BytesIO(),
        picture.samples.astype(bool) if picture.maximum == 1 else picture.values,
        rowsperstrip=picture.height,
        byteorder=order,
        bigtiff=False,
        photometric="rgb" if picture.has_colour else "minisblack",
        planarconfig="contig" if picture.channels > 1 else None,
        extrasamples=["unassalpha"] if picture.has_alpha else None,
        bitspersample=None if is_plain else picture.maximum.bit_length(),
        resolution=dots,
        resolutionunit=unit,
        iccprofile=picture.metadata.get(PROFILE) or None,
        extratags=[(tag, "B", len(data), data, True) for tag, data in packets.items() if data],
        software=False,
        metadata=None,
    )
    return file.getbuffer()
