"""Exif's directories, which are TIFF's. Fields are copied as bytes, so their types never change."""

import struct
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

ORIENTATION = 0x0112

_EXIF, _GPS, _INTEROPERABILITY = 0x8769, 0x8825, 0xA005
RESOLUTION_TAGS = 282, 283, 296
DESCRIPTIVE = (
    *(269, 270, 271, 272, ORIENTATION, 285, 305, 306, 315, 316, 18246, 33432, _EXIF, _GPS),
    *(*RESOLUTION_TAGS, 50838, 50839),
)
"""Document, description, make, model, page name, software, date, artist, computer, rating,
copyright and ImageJ's notes, as against the tags that say how the samples are stored."""
LONG, LONG_8 = 4, 16
_FRACTIONS = 5, 10
_TYPE_BYTES = dict(enumerate([1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4], 1)) | {16: 8, 17: 8, 18: 8}
_POINTERS = {0: (_EXIF, _GPS), _EXIF: (_INTEROPERABILITY,)}
"""The tags of the directories within each directory; 0 stands for the first."""
_TIFF, _BIG_TIFF = 42, 43
_HEADER_BYTES = 8


class Buffer(Protocol):
    """Bytes, or a file that is read in slices."""

    def __len__(self) -> int: ...

    def __getitem__(self, span: slice, /) -> bytes | bytearray | memoryview: ...


class Field(NamedTuple):
    type: int
    values: int
    data: bytes


Directory = dict[int, "Field | Directory"]


@dataclass(frozen=True)
class Exif:
    order: Literal["<", ">"]
    fields: Directory
    is_big: bool = False
    """Whether it is written as BigTIFF, with offsets of 64 bits."""

    @classmethod
    def read(cls, data: Buffer, *, descriptive: bool = True, offset: int | None = None) -> "Exif":
        """Read a directory of Exif data or of a TIFF file, by default the first.

        Damage is a ValueError.
        """
        if data[:2] not in (b"II", b"MM"):
            raise ValueError("no TIFF header")
        reader = _DirectoryReader(data)
        return cls(reader.order, reader.page(offset, DESCRIPTIVE if descriptive else None))

    def in_order(self, order: Literal["<", ">"]) -> "Exif":
        return self if order == self.order else Exif(order, _swapped(self.fields))

    def to_bytes(self) -> bytes:
        return self.header(_HEADER_BYTES) + self.directory(_HEADER_BYTES)

    def header(self, offset: int) -> bytes:
        mark = b"II" if self.order == "<" else b"MM"
        if self.is_big:
            return mark + struct.pack(f"{self.order}HHHQ", _BIG_TIFF, 8, 0, offset)
        return mark + struct.pack(f"{self.order}HI", _TIFF, offset)

    def directory(self, offset: int, is_last: bool = True) -> bytes:
        """Return the directory and its values, as they must be to lie at this even offset.

        Unless it is the last, it points to another that follows at once.
        """
        count, pointer = ("Q", "Q") if self.is_big else ("H", "I")
        pack_pointer = struct.Struct(self.order + pointer).pack
        wide = struct.calcsize(pointer)
        table, values = struct.pack(self.order + count, len(self.fields)), b""
        end = offset + len(table) + (4 + 2 * wide) * len(self.fields) + wide
        for tag, field in sorted(self.fields.items()):
            place = pack_pointer(end + len(values))
            if isinstance(field, dict):
                values += Exif(self.order, field, self.is_big).directory(end + len(values))
                field = Field(LONG_8 if self.is_big else LONG, 1, place)
            elif len(field.data) > wide:
                values += field.data + bytes(len(field.data) % 2)
                field = field._replace(data=place)
            table += struct.pack(f"{self.order}HH{pointer}{wide}s", tag, *field)
        return table + pack_pointer(0 if is_last else end + len(values)) + values


def _swapped(fields: Directory) -> Directory:
    """Give each number the other byte order. A fraction is two numbers."""
    swapped: Directory = {}
    for tag, field in fields.items():
        if isinstance(field, dict):
            swapped[tag] = _swapped(field)
            continue
        size = 4 if field.type in _FRACTIONS else _TYPE_BYTES[field.type]
        numbers = (field.data[at : at + size][::-1] for at in range(0, len(field.data), size))
        swapped[tag] = field._replace(data=b"".join(numbers))
    return swapped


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
            return slice(entry + 8, entry + (12 if number(entry + 2, 2) == LONG else 10))
    return None


def _byte_order(data: Buffer) -> Literal["little", "big"]:
    return "big" if data[:1] == b"M" else "little"


class _DirectoryReader:
    def __init__(self, data: Buffer) -> None:
        self._data, self._taken = data, 0
        self.order: Literal["<", ">"] = ">" if data[:1] == b"M" else "<"
        self._wide = 8 if self._number(2, 2) == _BIG_TIFF else 4
        """The bytes of an offset."""

    def page(self, offset: int | None, wanted: tuple[int, ...] | None) -> Directory:
        return self._directory(offset or self._number(self._wide, self._wide), 0, wanted)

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
