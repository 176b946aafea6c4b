"""The header: which scheme and model decode a stream, and to what geometry."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from lvqcodec import limits
from lvqcodec.container.fields import Fields, string, varint
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat

_CLIP, _MODEL, _OPTIONS = 1, 2, 4
_FLAG_BITS = 3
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

    @property
    def has_alpha(self) -> bool:
        return self.channels % 2 == 0


@dataclass(frozen=True)
class Header:
    signature: Signature
    format: PictureFormat | ClipFormat
    parameters: bytes = b""
    """What the picture or video coder needs besides, such as the step."""

    @property
    def version(self) -> int:
        return 2 if isinstance(self.format, ClipFormat) and self.format.colour != "yuv" else 1

    def to_bytes(self) -> bytes:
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
    def from_bytes(cls, data: bytes) -> "Header":
        _require(len(data) <= _MOST_BYTES, "length")
        fields = Fields(data)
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
    _require(0 < maximum ^ 255 < 1 << 16, "maximum value")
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
