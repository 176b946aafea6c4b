"""Exif's directories, which are TIFF's. Fields are copied as bytes, so their types never change."""

import struct
from dataclasses import dataclass
from typing import Literal, NamedTuple

ORIENTATION = 0x0112

_EXIF, _GPS, _INTEROPERABILITY = 0x8769, 0x8825, 0xA005
RESOLUTION_TAGS = 282, 283, 296
DESCRIPTIVE = (
    *(269, 270, 271, 272, ORIENTATION, 285, 305, 306, 315, 316, 18246, 33432, _EXIF, _GPS),
    *(*RESOLUTION_TAGS, 50838, 50839),
)
"""Document, description, make, model, page name, software, date, artist, computer, rating,
copyright and ImageJ's notes, as against the tags that say how the samples are stored."""
_LONG = 4
_TYPE_BYTES = dict(enumerate([1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4], 1)) | {16: 8, 17: 8, 18: 8}
_POINTERS = {0: (_EXIF, _GPS), _EXIF: (_INTEROPERABILITY,)}
"""The tags of the directories within each directory; 0 stands for the first."""
_TIFF, _BIG_TIFF = 42, 43
_HEADER_BYTES = 8

Buffer = bytes | bytearray | memoryview


class Field(NamedTuple):
    type: int
    values: int
    data: bytes


Directory = dict[int, "Field | Directory"]


@dataclass(frozen=True)
class Exif:
    order: Literal["<", ">"]
    fields: Directory

    @classmethod
    def read(cls, data: Buffer, *, descriptive: bool = True) -> "Exif":
        """Read the first directory of Exif data or of a TIFF file. Damage is a ValueError."""
        if data[:2] not in (b"II", b"MM"):
            raise ValueError("no TIFF header")
        reader = _DirectoryReader(data)
        return cls(reader.order, reader.first(DESCRIPTIVE if descriptive else None))

    def to_bytes(self) -> bytes:
        return self.header(_HEADER_BYTES) + self.directory(_HEADER_BYTES)

    def header(self, offset: int) -> bytes:
        mark = b"II" if self.order == "<" else b"MM"
        return mark + struct.pack(f"{self.order}HI", _TIFF, offset)

    def directory(self, offset: int) -> bytes:
        """Return the directory and its values, as they must be to lie at this even offset."""
        table, values = struct.pack(f"{self.order}H", len(self.fields)), b""
        end = offset + 2 + 12 * len(self.fields) + 4
        for tag, field in sorted(self.fields.items()):
            place = struct.pack(f"{self.order}I", end + len(values))
            if isinstance(field, dict):
                values += Exif(self.order, field).directory(end + len(values))
                field = Field(_LONG, 1, place)
            elif len(field.data) > 4:
                values += field.data + bytes(len(field.data) % 2)
                field = field._replace(data=place)
            table += struct.pack(f"{self.order}HHI4s", tag, *field)
        return table + bytes(4) + values


def orientation(exif: bytes) -> int | None:
    """Find the orientation in Exif data, however damaged those are."""
    place = _orientation_place(exif)
    return int.from_bytes(exif[place], _byte_order(exif)) if place else None


def made_upright(exif: bytes) -> bytes:
    """Return the data for a picture whose samples its decoder has already turned."""
    if not (place := _orientation_place(exif)):
        return exif
    upright = (1).to_bytes(place.stop - place.start, _byte_order(exif))
    return exif[: place.start] + upright + exif[place.stop :]


def _orientation_place(exif: bytes) -> slice | None:
    def number(start: int, size: int) -> int:
        return int.from_bytes(exif[start : start + size], _byte_order(exif))

    first = number(4, 4) + 2
    for entry in range(first, first + 12 * number(first - 2, 2), 12):
        if number(entry, 2) == ORIENTATION:
            return slice(entry + 8, entry + (12 if number(entry + 2, 2) == _LONG else 10))
    return None


def _byte_order(data: Buffer) -> Literal["little", "big"]:
    return "big" if data[:1] == b"M" else "little"


class _DirectoryReader:
    def __init__(self, data: Buffer) -> None:
        self._data, self._taken = data, 0
        self.order: Literal["<", ">"] = ">" if data[:1] == b"M" else "<"
        self._wide = 8 if self._number(2, 2) == _BIG_TIFF else 4
        """The bytes of an offset."""

    def first(self, wanted: tuple[int, ...] | None) -> Directory:
        return self._directory(self._number(self._wide, self._wide), 0, wanted)

    def _directory(self, offset: int, own_tag: int, wanted: tuple[int, ...] | None) -> Directory:
        fields: Directory = {}
        count_bytes, entry_bytes = 8 if self._wide == 8 else 2, 4 + 2 * self._wide
        for index in range(self._number(offset, count_bytes)):
            entry = offset + count_bytes + index * entry_bytes
            tag, type = self._number(entry, 2), self._number(entry + 2, 2)
            if type not in _TYPE_BYTES or (wanted and tag not in wanted):
                continue
            fields[tag] = field = self._field(entry, type)
            if tag in _POINTERS.get(own_tag, ()):
                inner = int.from_bytes(field.data, _byte_order(self._data))
                fields[tag] = self._directory(inner, tag, None)
        return fields

    def _field(self, entry: int, type: int) -> Field:
        values, start = self._number(entry + 4, self._wide), entry + 4 + self._wide
        if (size := values * _TYPE_BYTES[type]) > self._wide:
            start = self._number(start, self._wide)
        self._taken += size
        if self._taken > 2 * len(self._data):  # a few fields may share their bytes, but not all
            raise ValueError("the fields overlap")
        return Field(type, values, self._bytes(start, size))

    def _number(self, start: int, size: int) -> int:
        return int.from_bytes(self._bytes(start, size), _byte_order(self._data))

    def _bytes(self, start: int, size: int) -> bytes:
        if start + size > len(self._data):
            raise ValueError("a field lies beyond the end")
        return bytes(self._data[start : start + size])
