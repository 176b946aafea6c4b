"""The header: which scheme and model decode a stream, and to what geometry."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from lvqcodec import limits
from lvqcodec.container.fields import Fields, sized, string, varint
from lvqcodec.errors import StreamError
from lvqcodec.picture import FLOATING, ClipFormat

_CLIP, _MODEL, _OPTIONS = 1, 2, 4
_FLAG_BITS = 3
_SIGNED, _PAGES, _BOUNDED, _TRIMMED, _GRAIN = 1, 2, 4, 8, 16  # the extensions of version 3
_EXTENSIBLE_VERSION = 3
_BOUND = struct.Struct(">d")
_HASH_BYTES = 4
_MOST_BYTES = 4 * limits.MOST_HEADER_BYTES
_CHROMAS = "420", "422", "444", "411", "mono", "444alpha"
_COLOURS = "yuv", "ict", "rct"
_COMMON_TAGS = (
    *("Ip", "It", "Ib", "I?", "A0:0", "A1:1", "A128:117", "C420", "C420jpeg", "C420mpeg2"),
    *("C420paldv", "XCOLORRANGE=FULL", "XCOLORRANGE=LIMITED", "XYSCSS=420JPEG"),
    *("XYSCSS=420MPEG2", "XYSCSS=420PALDV", "XYSCSS=422", "XYSCSS=444", "XYSCSS=420P10"),
)


@dataclass(frozen=True)
class Signature:
    """A scheme as a stream names it."""

    scheme: int
    model_hash: bytes | None = None
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class PictureFormat:
    width: int
    height: int
    channels: int
    """1 for grey, 2 for grey and alpha, 3 for RGB, 4 for RGBA."""
    maximum: int
    """Or FLOATING."""
    signed: bool = False

    @property
    def type_name(self) -> str:
        """As NumPy names it."""
        if self.maximum == FLOATING:
            return "float32"
        return f"{'int' if self.signed else 'uint'}{8 if self.maximum < 256 else 16}"

    @property
    def layers(self) -> int:
        """Alpha has tiles of its own, except among floats."""
        return 2 if self.has_alpha and self.maximum != FLOATING else 1

    @property
    def has_alpha(self) -> bool:
        return self.channels % 2 == 0


@dataclass(frozen=True)
class Header:
    signature: Signature
    format: PictureFormat | ClipFormat
    parameters: bytes = b""
    """What the picture or video coder needs besides, such as the step."""
    pages: int = 1
    max_error: float | None = None
    """No decoded sample is further from its source. A clip's chunks then hold corrections."""
    trimmed: bool = False
    """Whether a clip's KEY chunks say which of the frames are hidden."""
    grain: bytes | None = None
    """The parameters of a picture's. A clip with grain has them in its chunks, and none here."""

    @property
    def has_corrections(self) -> bool:
        """Whether a clip's chunks hold something for each frame: a correction, or its grain."""
        return self.max_error is not None or self.grain is not None

    @property
    def version(self) -> int:
        if self._extensions or self.format.maximum == FLOATING:
            return _EXTENSIBLE_VERSION
        return 2 if isinstance(self.format, ClipFormat) and self.format.colour != "yuv" else 1

    @property
    def _extensions(self) -> int:
        return (
            _SIGNED * (isinstance(self.format, PictureFormat) and self.format.signed)
            | _PAGES * (self.pages > 1)
            | _BOUNDED * (self.max_error is not None)
            | _TRIMMED * self.trimmed
            | _GRAIN * (self.grain is not None)
        )

    def to_bytes(self, version: int | None = None) -> bytes:
        """The header of a page has the version of its stream, and any other its own."""
        if (version or self.version) < _EXTENSIBLE_VERSION:
            return self._basic_bytes()
        pages = varint(self.pages) if self.pages > 1 else b""
        bound = b"" if self.max_error is None else _BOUND.pack(self.max_error)
        grain = b"" if self.grain is None else sized(self.grain)
        return varint(self._extensions) + pages + bound + grain + self._basic_bytes()

    def _basic_bytes(self) -> bytes:
        signature, options = self.signature, self.signature.options
        flags = (
            _CLIP * isinstance(self.format, ClipFormat)
            | _MODEL * bool(signature.model_hash)
            | _OPTIONS * bool(options)
        )
        parts = [varint(signature.scheme << _FLAG_BITS | flags), signature.model_hash or b""]
        if options:
            parts += [varint(len(options)), *(string(k) + string(v) for k, v in options.items())]
        parts += [varint(self.format.width), varint(self.format.height)]
        if isinstance(self.format, ClipFormat):
            parts.append(_pack_clip(self.format))
        else:
            parts.append(varint((self.format.maximum ^ 255) << 2 | self.format.channels - 1))
        return b"".join([*parts, self.parameters])

    @classmethod
    def from_bytes(cls, data: bytes, version: int = 1) -> "Header":
        _require(len(data) <= _MOST_BYTES, "length")
        fields = Fields(data)
        if version < _EXTENSIBLE_VERSION:
            header = cls._from_basic_fields(fields)
            _require(header.format.maximum != FLOATING, "maximum value")
            return header
        extensions = fields.varint()
        if extensions >= 2 * _GRAIN:
            raise StreamError("the stream is damaged or needs a newer lvqcodec: unknown extension")
        pages = fields.varint() if extensions & _PAGES else 1
        limits.check_pages(pages, "the stream")
        bound = _BOUND.unpack(fields.take(_BOUND.size))[0] if extensions & _BOUNDED else None
        _require(pages > 0 and (bound is None or 0 < bound < math.inf), "extension")
        grain = fields.sized() if extensions & _GRAIN else None
        header = replace(cls._from_basic_fields(fields), grain=grain)
        format = header.format
        _require(grain is None or (bound is None and format.maximum != FLOATING), "extension")
        if isinstance(format, ClipFormat):
            _require(not extensions & (_SIGNED | _PAGES), "extension")
        else:
            format = replace(format, signed=bool(extensions & _SIGNED))
            _require(not extensions & _TRIMMED, "extension")
            _require(not format.signed or format.maximum in (255, 65535), "extension")
        trimmed = bool(extensions & _TRIMMED)
        return replace(header, format=format, pages=pages, max_error=bound, trimmed=trimmed)

    @classmethod
    def _from_basic_fields(cls, fields: Fields) -> "Header":
        scheme, flags = divmod(fields.varint(), 1 << _FLAG_BITS)
        model_hash = fields.take(_HASH_BYTES) if flags & _MODEL else None
        option_count = fields.varint() if flags & _OPTIONS else 0
        options = {fields.string(): fields.string() for _ in range(option_count)}
        width, height = fields.varint(), fields.varint()
        _require(width > 0 and height > 0, "size")
        geometry = (_unpack_clip if flags & _CLIP else _unpack_picture)(fields, width, height)
        return cls(Signature(scheme, model_hash, options), geometry, fields.rest())


def _unpack_picture(fields: Fields, width: int, height: int) -> PictureFormat:
    limits.check_size(width, height)
    maximum, channels = divmod(fields.varint(), 4)
    _require(maximum < 1 << 16, "maximum value")
    return PictureFormat(width, height, channels + 1, maximum ^ 255)


def _pack_clip(clip: ClipFormat) -> bytes:
    layout = _COLOURS.index(clip.colour) << 7 | _CHROMAS.index(clip.chroma) << 4 | clip.depth - 1
    numbers = layout, clip.fps.numerator, clip.fps.denominator, len(clip.tags)
    tags = (
        varint(_COMMON_TAGS.index(tag) + 1) if tag in _COMMON_TAGS else varint(0) + string(tag)
        for tag in clip.tags
    )
    return b"".join([*map(varint, numbers), *tags])


def _unpack_clip(fields: Fields, width: int, height: int) -> ClipFormat:
    limits.check_frame_size(width, height)
    colour, layout = divmod(fields.varint(), 128)
    chroma, depth = divmod(layout, 16)
    _require(chroma < len(_CHROMAS) and depth + 1 >= 8, "pixel format")
    _require(colour < (len(_COLOURS) if _CHROMAS[chroma].startswith("444") else 1), "colour space")
    frames, seconds = fields.varint(), fields.varint()
    _require(
        min(frames, seconds) > 0 and max(frames, seconds) <= limits.MOST_RATE_TERM, "frame rate"
    )
    tags = tuple(_unpack_tag(fields) for _ in range(fields.varint()))
    fps = Fraction(frames, seconds)
    return ClipFormat(width, height, _CHROMAS[chroma], depth + 1, fps, tags, _COLOURS[colour])


def _unpack_tag(fields: Fields) -> str:
    number = fields.varint()
    _require(number <= len(_COMMON_TAGS), "tag")
    tag = _COMMON_TAGS[number - 1] if number else fields.string()
    _require(bool(tag) and not {" ", "\n"} & set(tag), "tag")
    return tag


def _require(condition: bool, what: str) -> None:
    if not condition:
        raise StreamError(f"the stream is damaged: its header holds an impossible {what}")
