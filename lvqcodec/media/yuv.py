"""Raw YUV. It says nothing about itself, so options or the file's name must."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import PurePath

from lvqcodec import limits
from lvqcodec.errors import UsageError
from lvqcodec.media.clip import Clip, file_clip, pipe_clip
from lvqcodec.media.packing import PLANAR, Packing
from lvqcodec.media.source import InputFile
from lvqcodec.picture import ClipFormat

NAMED_SIZES = {
    "qcif": (176, 144),
    "cif": (352, 288),
    "sqcif": (128, 96),
    "4cif": (704, 576),
    "qsif": (176, 120),
    "sif": (352, 240),
    "qvga": (320, 240),
    "vga": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
}
_NAMED_RATES = {"ntsc": "30000/1001", "pal": "25", "film": "24"}
_ALIASES = {
    **{"i420": "yuv420p", "iyuv": "yuv420p", "y8": "gray", "y800": "gray", "mono": "gray"},
    **{"yuyv": "yuyv422", "yuy2": "yuyv422", "uyvy": "uyvy422", "yvyu": "yvyu422"},
    **{name: f"{name}le" for name in ("p010", "p012", "p016", "p210", "p216")},
}
_PACKED = {
    "nv12": ("yuv420p", Packing("Y UV")),
    "nv21": ("yuv420p", Packing("Y VU")),
    "nv16": ("yuv422p", Packing("Y UV")),
    "nv24": ("yuv444p", Packing("Y UV")),
    "yv12": ("yuv420p", Packing("Y V U")),
    "yv16": ("yuv422p", Packing("Y V U")),
    "yuyv422": ("yuv422p", Packing("YUYV")),
    "uyvy422": ("yuv422p", Packing("UYVY")),
    "yvyu422": ("yuv422p", Packing("YVYU")),
    "p010le": ("yuv420p10le", Packing("Y UV", high_bits=True)),
    "p012le": ("yuv420p12le", Packing("Y UV", high_bits=True)),
    "p016le": ("yuv420p16le", Packing("Y UV")),
    "p210le": ("yuv422p10le", Packing("Y UV", high_bits=True)),
    "p216le": ("yuv422p16le", Packing("Y UV")),
}
"""The other pixel formats: the planar one with the same samples, and how they lie."""
_UNREADABLE = re.compile(r"(rgb|bgr)(24|32|48|565)|[vy]210|nv(42|61)|(yuv4..p|gray|p0)1[0-6]be")
"""Pixel formats that a name may state. They are refused, and not taken for the default."""
_PIXEL_FORMAT = re.compile(r"(?:gr[ae]y|(?:yuvj?)?(411|420|422|444)p?)(?:(8|9|1[0-6])(?:le)?)?")


@dataclass(frozen=True)
class RawOptions:
    """What the user says about a clip, as typed. For a raw one, the rest comes from its name."""

    size: str | None = None
    pix_fmt: str | None = None
    fps: str | None = None
    animation: bool = field(default=False, repr=False)  # the repr is part of a sweep's saved keys
    """Whether an animated picture is a clip. Otherwise its first frame is a picture."""


def read(source: InputFile, options: RawOptions) -> Clip:
    format, packing = _format_of(source.name, options)
    if source.size is None:
        return pipe_clip(source, format, lambda _: bool(source.file.peek(1)), packing)
    size = packing.frame_bytes(format)
    flaw = _misfit(source.name, source.size, format, packing) if source.size % size else None
    return file_clip(source, format, range(0, source.size - size + 1, size), flaw, packing)


def parse_size(text: str) -> tuple[int, int]:
    """Return the width and height in "176x144" or "qcif"."""
    plain = _plain(text)
    if plain in NAMED_SIZES:
        return NAMED_SIZES[plain]
    found = re.fullmatch(r"([0-9]{1,18}) ?[x×*:] ?([0-9]{1,18})", plain)
    if not found or not int(found[1]) * int(found[2]):
        raise UsageError(f"'{text}' is not a size: use WIDTHxHEIGHT or {', '.join(NAMED_SIZES)}")
    return int(found[1]), int(found[2])


def parse_pixel_format(text: str) -> tuple[str, int]:
    """Return the chroma format and the depth of a pixel format under ffmpeg's name."""
    plain = _canonical(text)
    plain = _PACKED[plain][0] if plain in _PACKED else plain
    if plain == "yuva444p":
        return "444alpha", 8
    if not (found := _PIXEL_FORMAT.fullmatch(plain)):
        raise UsageError(
            f"'{text}' is not a pixel format that can be read: use yuv420p, yuv422p, yuv444p, "
            "yuv411p or gray, with 9le to 16le after it for more than 8 bits; yuva444p; "
            f"or {', '.join(_PACKED)}"
        )
    return found[1] or "mono", int(found[2] or 8)


def packing_for(format: ClipFormat, pix_fmt: str | None) -> Packing:
    """Return how this pixel format holds a clip's frames. It must hold them unchanged."""
    if pix_fmt is None:
        return PLANAR
    if parse_pixel_format(pix_fmt) != (format.chroma, format.depth):
        own = pixel_format(format)
        fitting = [own, *(name for name, (planar, _) in _PACKED.items() if planar == own)]
        raise UsageError(f"{pix_fmt} cannot hold this clip: use --pix-fmt {', '.join(fitting)}")
    return _PACKED.get(_canonical(pix_fmt), ("", PLANAR))[1]


def packing_in_name(name: str) -> str | None:
    """Return the last pixel format in a name that is not plain planar YUV, as in cam_nv12.yuv."""
    words = re.split(r"[^a-z0-9]+", _plain(PurePath(name).name))
    found = [word for word in words if _canonical(word) in _PACKED or _UNREADABLE.fullmatch(word)]
    return found[-1] if found else None


def pixel_format(format: ClipFormat) -> str:
    """Return ffmpeg's name for the layout of a clip's frames."""
    name = {"mono": "gray", "444alpha": "yuva444p"}.get(format.chroma, f"yuv{format.chroma}p")
    if format.colour == "rgb":
        name = "gbrap" if format.chroma == "444alpha" else "gbrp"
    return name if format.depth == 8 else f"{name}{format.depth}le"


def describe(format: ClipFormat) -> str:
    return f"{format.width}x{format.height} {pixel_format(format)}"


def parse_fps(text: str) -> Fraction:
    """Return the rate in "25", "30000/1001" or "12.5". "29.97" and its kin mean NTSC's rates."""
    plain = _plain(text).removesuffix("fps").replace(" ", "")
    plain = _NAMED_RATES.get(plain, plain)
    fps = Fraction(0)
    if re.fullmatch(r"[0-9]{1,10}[/:]0{0,9}[1-9][0-9]{0,9}", plain):
        fps = Fraction(plain.replace(":", "/"))
    elif re.fullmatch(r"[0-9]{1,10}([.,][0-9]{1,20})?|\.[0-9]{1,20}", plain):
        fps = Fraction(plain.replace(",", ".")).limit_denominator(100_000)
        ntsc = Fraction(1000 * round(fps), 1001)
        if round(fps) in (15, 24, 30, 48, 60, 120) and abs(fps - ntsc) < 0.005:
            fps = ntsc
    if not fps or max(fps.as_integer_ratio()) > limits.MOST_RATE_TERM:
        raise UsageError(f"'{text}' is not a frame rate: use one like 25, 29.97 or 30000/1001")
    return fps


def size_in_name(name: str) -> str | None:
    """Return the last size in a name such as bus_cif.yuv, preferring one in figures."""
    base = _plain(PurePath(name).name)
    figures = re.findall(r"(?<![0-9])[1-9][0-9]{0,6}[x×][1-9][0-9]{0,6}(?![0-9])", base)
    named = re.findall(rf"(?<![a-z0-9])({'|'.join(NAMED_SIZES)})(?![a-z])", base)
    return (figures or named or [None])[-1]


def _format_of(name: str, options: RawOptions) -> tuple[ClipFormat, Packing]:
    size = options.size if options.size is not None else size_in_name(name)
    if size is None:
        raise UsageError(f"{name} is raw video of unknown size: give --size WxH, qcif or cif")
    width, height = parse_size(size)
    limits.check_frame_size(width, height, name)
    base = _plain(PurePath(name).name)
    pix_fmt = options.pix_fmt
    if pix_fmt is None:
        pix_fmt = packing_in_name(name) or _layout_in(base)
    layout = parse_pixel_format(pix_fmt)
    fps = parse_fps(_rate_in(base) if options.fps is None else options.fps)
    format = ClipFormat(width, height, *layout, fps)
    return format, packing_for(format, pix_fmt)


def _layout_in(base: str) -> str:
    """Find the pixel format in a name such as a_yuv422p10le or, as JVET has it, a_10bit_444."""
    after_size = re.split(r"[0-9]x[0-9]+|cif|[0-9]0p", base, maxsplit=1)[-1]
    words = re.split(r"[^a-z0-9]+", after_size)[1:]
    bare = re.findall(r"_p?(411|420|422|444)(?![a-z0-9])", after_size if after_size != base else "")
    named = [word for word in words if _PIXEL_FORMAT.fullmatch(word) and not word.isdigit()]
    chroma, depth = parse_pixel_format((named or bare or ["420"])[-1])
    bits = re.findall(r"(?<![0-9])(9|1[0-6])(?:[-_ ]?(?:bits?|bpc|bps)|b)(?![a-z])", base)
    bits = bits or re.findall(r"(?<![a-z0-9])p(1[026])(?:le)?(?![a-z0-9])", after_size)
    return pixel_format(ClipFormat(1, 1, chroma, int(bits[-1]) if bits else depth))


def _rate_in(base: str) -> str:
    """Find the frame rate in a name such as a_25fps, a_1080p50 or, as JVET has it, a_416x240_50."""
    rate = r"([1-9][0-9]?(?:\.[0-9]{1,3})?|100|120)"
    for pattern in (
        rf"(?<![0-9]){rate}_?(?:fps|hz)",
        rf"(?:[0-9]x[0-9]+[_p@]|(?:720|1080|2160)p)(?!0){rate}(?![a-z0-9]|[-_ ]b(?:it|p[cs]))",
    ):
        if found := re.search(pattern, base):
            return found[1]
    return "30"


def _misfit(name: str, length: int, format: ClipFormat, packing: Packing) -> str:
    """Say that a file holds no whole number of frames, and under which options it would."""
    frames = length / packing.frame_bytes(format)
    shown = f"{frames:.2f}" if 0.01 < frames % 1 < 0.99 else f"{frames:.7f}"
    message = f"{name} holds {shown} frames of {describe(format)}"
    others = [replace(format, chroma=chroma) for chroma in ("420", "422", "444", "mono")]
    guesses = {
        f"--size {size}": replace(format, width=width, height=height)
        for size, (width, height) in NAMED_SIZES.items()
    } | {f"--pix-fmt {pixel_format(other)}": other for other in others}
    for option, guess in guesses.items():
        size = (packing if guess.chroma == format.chroma else PLANAR).frame_bytes(guess)
        if length % size == 0:
            return f"{message}. With {option} it holds exactly {length // size}"
    return f"{message}: it is truncated, or --size or --pix-fmt is wrong"


def _canonical(pix_fmt: str) -> str:
    plain = _plain(pix_fmt).replace(":", "")
    return _ALIASES.get(plain, plain)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower()
