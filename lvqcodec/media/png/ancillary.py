"""PNG's ancillary chunks, into Picture.metadata and out of it."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import warn
from lvqcodec.media import metadata, photoshop
from lvqcodec.media.metadata import (
    BACKGROUND,
    EXIF,
    IPTC,
    PROFILE,
    SIGNIFICANT_BITS,
    TEXT,
    XMP,
    Note,
)
from lvqcodec.media.png.chunks import Chunk
from lvqcodec.picture import Picture

_XMP_KEYWORD = "XML:com.adobe.xmp"
_EXIF_KEYWORDS = "Raw profile type exif", "Raw profile type APP1"  # before PNG had eXIf
_IPTC_KEYWORD = "Raw profile type iptc"
_VERBATIM = metadata.DESCRIPTIONS.keys() - {PROFILE, TEXT, XMP, IPTC, metadata.EXTENDED_XMP}


class Ancillary:
    """Gathers the chunks of a file that is being read."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._found: dict[str, bytes] = {}
        self._notes: list[Note] = []
        self._lost: set[str] = set()
        self._inflated = 0

    def add(self, kind: str, data: bytes) -> None:
        try:
            if kind == PROFILE:
                self._found[kind] = self._inflate(data.split(b"\0", 1)[1][1:])
            elif kind in ("tEXt", "zTXt", "iTXt"):
                self._add_note(self._parse_note(kind, data))
            elif kind in _VERBATIM:
                self._found[kind] = data.removeprefix(metadata.EXIF_PREFIX)
            else:
                self._lost.add(kind)
        except (ValueError, IndexError, zlib.error):
            self._lost.add(f"damaged {kind}")

    def attach(self, picture: Picture, depth: int, palette: bytes) -> Picture:
        """Return the picture with its metadata, which no longer depend on how it was stored."""
        found = self._found | {TEXT: metadata.pack_notes(self._notes)}
        if BACKGROUND in found:
            found[BACKGROUND] = _wide_colour(found[BACKGROUND], depth, palette)
        if picture.has_alpha and len(found.get(SIGNIFICANT_BITS, b"")) == picture.channels - 1:
            found[SIGNIFICANT_BITS] += bytes([picture.maximum.bit_length()])
        if self._lost:
            warn(f"{self._name} has PNG chunks that are not kept: {', '.join(sorted(self._lost))}")
        return replace(picture, metadata={name: data for name, data in found.items() if data})

    def _parse_note(self, kind: str, data: bytes) -> Note:
        keyword, text = data.split(b"\0", 1)
        if kind != "iTXt":
            text = self._inflate(text[1:]) if kind == "zTXt" else text
            return Note(keyword.decode("latin-1"), text.decode("latin-1"))
        language, translated, body = text[2:].split(b"\0", 2)
        body = self._inflate(body) if text[0] else body
        return Note(keyword.decode("latin-1"), *(b.decode() for b in (body, language, translated)))

    def _add_note(self, note: Note) -> None:
        if note.keyword == _XMP_KEYWORD:
            self._found[XMP] = note.text.encode()
        elif note.keyword == _IPTC_KEYWORD and (iptc := photoshop.iptc_in(_raw_profile(note))):
            self._found[IPTC] = iptc
        elif note.keyword in _EXIF_KEYWORDS:
            data = _raw_profile(note).removeprefix(metadata.EXIF_PREFIX)
            if data.startswith((b"II", b"MM")):
                self._found.setdefault(EXIF, data)
            else:
                self._notes.append(note)
        else:
            self._notes.append(note)

    def _inflate(self, packed: bytes) -> bytes:
        inflater = zlib.decompressobj()
        data = inflater.decompress(packed, limits.MOST_METADATA_BYTES + 1)
        self._inflated += len(data)
        limits.check_metadata(self._inflated, self._name)
        if not inflater.eof:
            raise ValueError("cut")
        return data


def chunks_of(picture: Picture) -> Iterator[Chunk]:
    """Yield the metadata of a picture whose maximum value PNG can hold."""
    depth, kept = picture.maximum.bit_length(), set(metadata.DESCRIPTIONS)
    for name, data in picture.metadata.items():
        if name == PROFILE:
            yield name, b"ICC profile\0\0" + zlib.compress(data)
        elif name == XMP:
            yield _note_chunk(Note(_XMP_KEYWORD, data.decode(errors="replace")))
        elif name == IPTC:
            yield _note_chunk(Note(_IPTC_KEYWORD, f"\niptc\n{len(data):8}\n{data.hex()}\n"))
        elif name == TEXT:
            yield from map(_note_chunk, metadata.unpack_notes(data))
        elif name == BACKGROUND and len(data) == 6:
            colour = np.frombuffer(data, ">u2", 3 if picture.has_colour else 1) >> (16 - depth)
            yield name, colour.astype(">u2").tobytes()
        elif name == SIGNIFICANT_BITS and len(data) == picture.channels:
            yield name, bytes(min(max(bits, 1), depth) for bits in data)
        elif name in _VERBATIM - {BACKGROUND, SIGNIFICANT_BITS}:
            yield name, data
        else:
            kept.discard(name)
    metadata.warn_of_lost(picture.metadata, kept, "png")


def _raw_profile(note: Note) -> bytes:
    """ImageMagick's form: a name, a length, then hexadecimal digits."""
    return bytes.fromhex("".join(note.text.split()[2:]))


def _note_chunk(note: Note) -> Chunk:
    keyword = (note.keyword.encode("latin-1", "replace")[:79] or b"Comment") + b"\0"
    is_latin = not re.search(r"[^\0-\xff]", note.text) and note.keyword != _XMP_KEYWORD
    if is_latin and not note.language and not note.translated_keyword:
        return "tEXt", keyword + note.text.encode("latin-1")
    fields = "\0".join([note.language, note.translated_keyword, note.text])
    return "iTXt", keyword + b"\0\0" + fields.encode()


def _wide_colour(data: bytes, depth: int, palette: bytes) -> bytes:
    """Return the colour of a bKGD chunk as BACKGROUND has it, or nothing if it is malformed."""
    if palette and len(data) == 1:
        return bytes(byte for byte in palette[3 * data[0] :][:3] for _ in range(2))
    if palette or len(data) not in (2, 6):
        return b""
    maximum = (1 << depth) - 1
    colour = np.resize(np.frombuffer(data, ">u2") & maximum, 3) * (65535 // maximum)
    return colour.astype(">u2").tobytes()
