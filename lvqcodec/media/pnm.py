"""The Netpbm formats, after pbm(5), pgm(5), ppm(5) and pam(5). Any maximum value is kept."""

import codecs
import math
import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import convert
from lvqcodec.media.metadata import SIGNIFICANT_BITS, states_depth, warn_of_lost
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture, Samples, sample_type

_TUPLE_TYPES = ["GRAYSCALE", "GRAYSCALE_ALPHA", "RGB", "RGB_ALPHA"]
_GAP = rb"(?:\s|#[^\r\n]*+)++"
_FIELD = re.compile(_GAP + rb"([^\s#]*+)")
_COMMENT = re.compile(rb"#[^\r\n]*")
_CUT_NUMBER = re.compile(rb"(?<=[0-9])[^\0\x1a]")  # as in 2.5; old editors end a text with \x1a
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
"""What editors and shells put before a plain file."""
_PIECE = 1 << 20


class _PnmHeader(NamedTuple):
    form: int
    """The digit after the P."""
    width: int
    height: int
    channels: int
    maximum: int
    size: int
    """In bytes, up to the white space that ends it."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.height, self.width, self.channels)[: 2 if self.channels == 1 else 3]


def recognises(head: bytes) -> bool:
    text = head.decode(_encoding(head) or "latin-1", "replace")
    return re.match(r"P[1-7]([\s#]|$)", text, re.ASCII) is not None


def read(source: InputFile) -> Picture:
    pieces = _pieces(source)
    start = next(pieces)
    header = _parse_header(start, source.name)
    if header.form <= 3:
        samples, rest = _read_plain(chain([start[header.size :]], pieces), header, source.name)
    elif _encoding(source.head):
        raise InputError(f"{source.name} is damaged: it is binary, but was saved as text")
    else:
        samples, rest = _read_raw(source, start, header)
    further = "pages" if recognises(rest.lstrip()[:3]) else None
    if not further and rest.strip(b" \t\r\n\v\f\0\x1a"):
        warn(f"{source.name} has more data than its header states: the rest is left out")
    if header.form in (1, 4):
        samples[...] ^= 1  # in PBM alone, 1 is black
    return Picture(samples.reshape(header.shape), header.maximum, further=further)


def write(file: BinaryIO, picture: Picture, format: str) -> None:
    """Write the raw form of "pbm", "pgm", "ppm" or "pam"; "pnm" takes the one that fits."""
    warn_of_lost(picture.metadata, [SIGNIFICANT_BITS] * states_depth(picture), format)
    picture = convert.upright(picture)
    if format == "pnm":
        format = "pam" if picture.has_alpha else "ppm" if picture.has_colour else "pgm"
    size = f"{picture.width} {picture.height}"
    if format == "pbm":
        picture = convert.rescaled(convert.as_grey(picture, format), 1, format)
        file.write(f"P4\n{size}\n".encode() + np.packbits(picture.samples == 0, axis=1).tobytes())
        return
    if format == "pam":
        header = (
            f"P7\nWIDTH {picture.width}\nHEIGHT {picture.height}\nDEPTH {picture.channels}\n"
            f"MAXVAL {picture.maximum}\nTUPLTYPE {_TUPLE_TYPES[picture.channels - 1]}\nENDHDR\n"
        )
    elif format == "ppm":
        picture = convert.as_colour(convert.without_alpha(picture, format))
        header = f"P6\n{size}\n{picture.maximum}\n"
    else:
        picture = convert.as_grey(picture, format)
        header = f"P5\n{size}\n{picture.maximum}\n"
    file.write(header.encode())
    file.writelines(convert.raster(picture.samples, ">"))


def _encoding(head: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)


def _pieces(source: InputFile) -> Iterator[bytes]:
    pieces = iter(lambda: source.file.read(_PIECE), b"")
    if encoding := _encoding(source.head):
        return (text.encode() for text in codecs.iterdecode(pieces, encoding, "replace"))
    return pieces


def _parse_header(start: bytes, name: str) -> _PnmHeader:
    form = int(start[1:2])
    if form == 7:
        header = _parse_pam_header(start, name)
    else:
        numbers, end = {"maximum value": 1}, 2
        for what in ("width", "height", "maximum value")[: 2 if form in (1, 4) else 3]:
            field = _FIELD.match(start, end)
            end = field.end() if field else len(start)
            limits.check_header(end, name)
            if not field or end == len(start):
                raise InputError(f"{name} is truncated in its header")
            numbers[what] = _number(field[1], what, name)
        if comment := _COMMENT.match(start, end):
            end = comment.end()
        channels = 3 if form in (3, 6) else 1
        width, height, maximum = numbers["width"], numbers["height"], numbers["maximum value"]
        header = _PnmHeader(form, width, height, channels, maximum, end)
    limits.check_header(header.size, name)
    limits.check_size(header.width, header.height, name)
    if header.maximum > 65535:
        raise InputError(f"{name} has the maximum value {header.maximum}; 65535 is the most")
    return header


def _parse_pam_header(start: bytes, name: str) -> _PnmHeader:
    if not (last := re.search(rb"\n[ \t]*+ENDHDR[ \t]*+", start)):
        limits.check_header(len(start), name)
        raise InputError(f"{name} is truncated or damaged: its header has no line ENDHDR")
    lines = filter(None, map(bytes.split, start[: last.start()].splitlines()))
    fields = {key.decode("latin-1"): b" ".join(words) for key, *words in lines}
    width, height, channels, maximum = (
        _number(fields.get(key, b""), key, name) for key in ("WIDTH", "HEIGHT", "DEPTH", "MAXVAL")
    )
    kind = fields.get("TUPLTYPE", b"").decode("latin-1").replace("BLACKANDWHITE", "GRAYSCALE")
    if channels > 4 or kind not in ("", _TUPLE_TYPES[channels - 1]):
        raise InputError(
            f"{name} has {channels} channels of the type '{kind[:40]}': "
            "only grey and RGB, with or without alpha, can be read"
        )
    return _PnmHeader(7, width, height, channels, maximum, last.end())


def _number(word: bytes, what: str, name: str) -> int:
    if not (found := re.fullmatch(rb"0*+([0-9]{1,18})", word)):
        shown = word[:20].decode(errors="replace")
        raise InputError(f"{name} is damaged: its {what} '{shown}' is not a whole number above 0")
    return int(found[1])


def _read_raw(source: InputFile, start: bytes, header: _PnmHeader) -> tuple[Samples, bytes]:
    """Return the samples, and the beginning of what follows them."""
    kind = np.dtype(sample_type(header.maximum))
    row = -(-header.width // 8) if header.form == 4 else math.prod(header.shape[1:]) * kind.itemsize
    size, first = row * header.height, header.size + 1
    if source.size is not None and source.size < first + size:
        raise _truncated(source.name, max(source.size - first, 0), size, "bytes")
    data = source.read(size + limits.MOST_HEADER_BYTES, bytearray(start[first:]))
    if len(data) < size:
        raise _truncated(source.name, len(data), size, "bytes")
    skip = _padding(start[:first], data, len(data) - size)
    rest = bytes(data[skip + size :])
    samples = np.frombuffer(data, kind.newbyteorder(">"), size // kind.itemsize, skip)
    if header.form == 4:
        return np.unpackbits(samples.reshape(-1, row), axis=1, count=header.width), rest
    _check_range(int(samples.max()), header, source.name)
    return samples.astype(kind, copy=False), rest


def _padding(header: bytes, data: bytearray, surplus: int) -> int:
    """Count the bytes that a careless writer has put between the header and the samples.

    By the specification there are none, since a first sample may look like white space. So they
    count only if the file is too long without them, and nothing else explains that.
    """
    if surplus and header.endswith(b"\r") and data.startswith(b"\n"):
        lone_returns = re.search(rb"\r[^\n]", header)
        if b"\r\n" in header or (surplus == 1 and not lone_returns):
            return 1
    extra, tail = data[:surplus], data[len(data) - surplus :]
    return surplus if extra.endswith(b"\n") and re.fullmatch(_GAP, extra) and tail.strip() else 0


def _read_plain(pieces: Iterator[bytes], header: _PnmHeader, name: str) -> tuple[Samples, bytes]:
    """Return the samples, and the beginning of what follows them."""
    wanted, count, parts = math.prod(header.shape), 0, []
    rest = b""
    for text in _whole_words(pieces):
        other = re.search(rb"[^0-9\s]", text)
        end = other.start() if other else len(text)
        if header.form == 1:  # its digits need no space between them
            values = np.frombuffer(b"".join(text[:end].split()), np.uint8) - ord("0")
        else:
            values = np.fromstring(text[:end].strip(), np.int64, sep=" ")
        taken = values[: wanted - count]
        _check_range(int(taken.max(initial=0)), header, name)
        parts.append(taken.astype(sample_type(header.maximum)))
        count += len(values)
        if count > wanted or (count == wanted and other and not _CUT_NUMBER.match(text, end)):
            rest = b"0" if count > wanted else text[end:]
            break
        if other:
            shown = text[end : end + 1].decode("latin-1")
            raise InputError(f"{name} is damaged: '{shown}' stands after {count} of its samples")
    if count < wanted:
        raise _truncated(name, count, wanted, "samples")
    return np.concatenate(parts).astype(sample_type(header.maximum), copy=False), rest


def _whole_words(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Take the comments out of a text, and cut it anew so that no number is cut."""
    carried = b""
    for piece in chain(pieces, [b"\n"]):
        text = carried + piece
        if b"#" in text[max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 :]:
            carried = b"#"
        else:
            end = max(len(text.rstrip(b"0123456789")), len(text) - _PIECE // 2)
            text, carried = text[:end], text[end:]
        yield _COMMENT.sub(b" ", text)


def _check_range(highest: int, header: _PnmHeader, name: str) -> None:
    if highest > header.maximum:
        raise InputError(
            f"{name} has a sample of {highest}, above its maximum value {header.maximum}"
        )


def _truncated(name: str, found: int, wanted: int, unit: str) -> InputError:
    return InputError(f"{name} is truncated: it has {found} of the {wanted} {unit} of its image")
