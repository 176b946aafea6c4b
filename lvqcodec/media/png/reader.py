"""Reading PNG. Pillow undoes filters and interlacing; the checks and the meaning are ours.

Left to itself, Pillow cuts 16-bit colour to 8 bits, misses some transparent keys, and gives black
rows where the data end early.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media.pillow import to_array
from lvqcodec.media.png.ancillary import Ancillary
from lvqcodec.media.png.chunks import ALPHA, COLOUR, HEADER, PALETTE, read_chunks
from lvqcodec.media.source import InputFile
from lvqcodec.picture import Picture, Samples, sample_type

_DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
_ADAM7 = (
    (0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4),
    (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2),
)  # fmt: skip
"""The first column and row of each pass, and its steps across and down."""
_MODES = {1: "P;1", 2: "P;2", 4: "P;4", 8: "P", 16: "LA", 24: "RGB", 32: "RGBA"}
"""For so many bits a pixel, the raw mode in which Pillow leaves the bytes as they are."""
_PIECE = 1 << 15


@dataclass(frozen=True)
class _PngHeader:
    width: int
    height: int
    depth: int
    colour_type: int
    interlaced: bool

    @property
    def channels(self) -> int:
        colour = self.colour_type & COLOUR and not self.colour_type & PALETTE
        return (3 if colour else 1) + bool(self.colour_type & ALPHA)

    @property
    def filtered_bytes(self) -> int:
        total = 0
        for left, top, across, down in _ADAM7 if self.interlaced else [(0, 0, 1, 1)]:
            if columns := len(range(left, self.width, across)):
                row = 1 + (columns * self.channels * self.depth + 7) // 8
                total += row * len(range(top, self.height, down))
        return total


def read(source: InputFile) -> Picture:
    name, chunks = source.name, read_chunks(source)
    header = _parse_header(*next(chunks, ("", b"")), name)
    packed, palette, transparency, ancillary = bytearray(), b"", b"", Ancillary(name)
    further = None
    for kind, data in chunks:
        if kind == "IDAT":
            packed += data
        elif kind == "PLTE" and header.colour_type & PALETTE:
            palette = data
        elif kind == "tRNS":
            transparency = data
        elif kind == "acTL":
            further = "frames" if int.from_bytes(data[:4]) > 1 else None
        elif kind[0].isupper() and kind != "PLTE":
            raise InputError(f"{name} has the unexpected critical PNG chunk {kind}")
        elif kind not in ("fcTL", "fdAT"):
            ancillary.add(kind, data)
    _check_length(packed, header.filtered_bytes, name)
    samples, maximum = _unfilter(packed, header, name), (1 << header.depth) - 1
    if header.colour_type & PALETTE:
        picture = Picture(_look_up(samples, palette, transparency, name), 255)
    else:
        picture = _with_key(Picture(samples, maximum), transparency, name)
    return ancillary.attach(replace(picture, further=further), header.depth, palette)


def _parse_header(kind: str, data: bytes, name: str) -> _PngHeader:
    if kind != "IHDR" or len(data) != HEADER.size:
        raise InputError(f"{name} is damaged: it does not begin with a PNG header chunk")
    width, height, depth, colour_type, compression, filtering, interlace = HEADER.unpack(data)
    if colour_type not in _DEPTHS:
        raise InputError(f"{name} is damaged: PNG has no colour type {colour_type}")
    if depth not in _DEPTHS[colour_type]:
        raise InputError(f"{name} is damaged: colour type {colour_type} has no bit depth {depth}")
    if compression or filtering or interlace > 1:
        raise InputError(f"{name} has an unknown method of compression, filtering or interlacing")
    if not width or not height:
        raise InputError(f"{name} is damaged: its size is {width}x{height}")
    limits.check_size(width, height, name)
    return _PngHeader(width, height, depth, colour_type, bool(interlace))


def _check_length(packed: bytearray, wanted: int, name: str) -> None:
    """See that the data fill the picture and match their checksum, before memory is taken."""
    if not packed:
        raise InputError(f"{name} is damaged: it has no image data (IDAT chunk)")
    inflater, found = zlib.decompressobj(), 0
    try:
        for start in range(0, len(packed), _PIECE):
            found += len(inflater.decompress(packed[start : start + _PIECE]))
            if found > wanted or inflater.eof:
                break
    except zlib.error as error:
        raise InputError(f"{name} is damaged: its image data cannot be inflated") from error
    if found < wanted:
        raise InputError(f"{name} is truncated: it has {found} of {wanted} bytes of image data")
    if found > wanted:
        warn(f"{name} has more data than its header states: the rest is left out")


def _unfilter(packed: bytearray, header: _PngHeader, name: str) -> Samples:
    def decode(raw_mode: str) -> Samples:
        mode, size = raw_mode.partition(";")[0], (header.width, header.height)
        try:
            image = Image.frombytes(mode, size, packed, "zip", raw_mode, header.interlaced)
        except ValueError as error:
            raise InputError(f"{name} is damaged: a row has an unknown filter") from error
        return to_array(image)

    if raw_mode := _MODES.get(header.depth * header.channels):
        samples = decode(raw_mode)
        if header.depth < 16:
            return samples
        wide = samples.view(">u2").astype(np.uint16)
        return wide[..., 0] if header.channels == 1 else wide
    # Of each 16-bit sample Pillow keeps what it takes for the high byte, so we ask twice.
    wide = decode(_MODES[8 * header.channels] + ";16B").astype(np.uint16)
    wide <<= 8
    wide |= decode(_MODES[8 * header.channels] + ";16L")
    return wide


def _look_up(indices: Samples, palette: bytes, opacities: bytes, name: str) -> Samples:
    if not palette or len(palette) % 3:
        raise InputError(f"{name} is damaged: its palette (PLTE chunk) is missing or malformed")
    table = np.frombuffer(palette, np.uint8).reshape(-1, 3)
    if indices.max() >= len(table):
        raise InputError(f"{name} is damaged: it uses a colour that is not in its palette")
    if opacities:
        alpha = np.frombuffer(opacities.ljust(len(table), b"\xff"), np.uint8, len(table))
        table = np.column_stack([table, alpha])
    return table[indices]


def _with_key(picture: Picture, key: bytes, name: str) -> Picture:
    """Turn the one transparent colour into alpha, of at least the 8 bits that PNG's alpha has."""
    if not key:
        return picture
    if picture.has_alpha or len(key) != 2 * picture.channels:
        warn(f"{name} has a malformed tRNS chunk, which is left out")
        return picture
    colours, maximum = np.atleast_3d(picture.samples), max(picture.maximum, 255)
    opaque = (colours != (np.frombuffer(key, ">u2") & picture.maximum)).any(axis=2)
    alpha = opaque * sample_type(maximum)(picture.maximum)
    return Picture(np.dstack([colours, alpha]) * (maximum // picture.maximum), maximum)
