"""Raw planar YUV. It says nothing about itself, so options or the file's name must."""

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import PurePath

from lvqcodec import limits
from lvqcodec.errors import UsageError
from lvqcodec.media.clip import Clip, file_clip, frame_bytes, pipe_clip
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
_ALIASES = {"i420": "yuv420p", "iyuv": "yuv420p", "y8": "gray", "y800": "gray", "mono": "gray"}
_PIXEL_FORMAT = re.compile(r"(?:gr[ae]y|(?:yuvj?)?(411|420|422|444)p?)(?:(8|9|1[0-6])(?:le)?)?")


@dataclass(frozen=True)
class RawOptions:
    """What the user says about a raw clip, as typed. What is left out comes from its name."""

    size: str | None = None
    pix_fmt: str | None = None
    fps: str | None = None


def read(source: InputFile, options: RawOptions) -> Clip:
    format = _format_of(source.name, options)
    if source.size is None:
        return pipe_clip(source, format, lambda _: bool(source.file.peek(1)))
    size = frame_bytes(format)
    flaw = _misfit(source.name, source.size, format) if source.size % size else None
    return file_clip(source, format, range(0, source.size - size + 1, size), flaw)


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
    plain = _plain(text).replace(":", "")
    if plain == "yuva444p":
        return "444alpha", 8
    if not (found := _PIXEL_FORMAT.fullmatch(_ALIASES.get(plain, plain))):
        raise UsageError(
            f"'{text}' is not a pixel format that can be read: use yuv420p, yuv422p, yuv444p, "
            "yuv411p or gray, with 9le to 16le after it for more than 8 bits, or yuva444p"
        )
    return found[1] or "mono", int(found[2] or 8)


def pixel_format(format: ClipFormat) -> str:
    """Return ffmpeg's name for the layout of a clip's frames."""
    name = {"mono": "gray", "444alpha": "yuva444p"}.get(format.chroma, f"yuv{format.chroma}p")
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


def _format_of(name: str, options: RawOptions) -> ClipFormat:
    size = options.size if options.size is not None else size_in_name(name)
    if size is None:
        raise UsageError(f"{name} is raw video of unknown size: give --size WxH, qcif or cif")
    width, height = parse_size(size)
    limits.check_frame_size(width, height, name)
    base = _plain(PurePath(name).name)
    layout = parse_pixel_format(_layout_in(base) if options.pix_fmt is None else options.pix_fmt)
    fps = parse_fps(_rate_in(base) if options.fps is None else options.fps)
    return ClipFormat(width, height, *layout, fps)


def _layout_in(base: str) -> str:
    """Find the pixel format in a name such as a_yuv422p10le or, as JVET has it, a_10bit_444."""
    after_size = re.split(r"[0-9]x[0-9]+|cif|[0-9]0p", base, maxsplit=1)[-1]
    words = re.split(r"[^a-z0-9]+", after_size)[1:]
    bare = re.findall(r"_p?(411|420|422|444)(?![a-z0-9])", after_size if after_size != base else "")
    named = [word for word in words if _PIXEL_FORMAT.fullmatch(word) and not word.isdigit()]
    chroma, depth = parse_pixel_format((named or bare or ["420"])[-1])
    bits = re.findall(r"(?<![0-9])(9|1[0-6])-?bits?(?![a-z])", base)
    return pixel_format(ClipFormat(1, 1, chroma, int(bits[-1]) if bits else depth))


def _rate_in(base: str) -> str:
    """Find the frame rate in a name such as a_25fps, a_1080p50 or, as JVET has it, a_416x240_50."""
    rate = r"([1-9][0-9]?(?:\.[0-9]{1,3})?|100|120)"
    for pattern in (
        rf"(?<![0-9]){rate}_?(?:fps|hz)",
        rf"(?:[0-9]x[0-9]+[_p@]|(?:720|1080|2160)p)(?!0){rate}(?![a-z0-9]|-bit)",
    ):
        if found := re.search(pattern, base):
            return found[1]
    return "30"


def _misfit(name: str, length: int, format: ClipFormat) -> str:
    """Say that a file holds no whole number of frames, and under which options it would."""
    frames = length / frame_bytes(format)
    shown = f"{frames:.2f}" if 0.01 < frames % 1 < 0.99 else f"{frames:.7f}"
    message = f"{name} holds {shown} frames of {describe(format)}"
    others = [replace(format, chroma=chroma) for chroma in ("420", "422", "444", "mono")]
    guesses = {
        f"--size {size}": replace(format, width=width, height=height)
        for size, (width, height) in NAMED_SIZES.items()
    } | {f"--pix-fmt {pixel_format(other)}": other for other in others}
    for option, guess in guesses.items():
        if length % frame_bytes(guess) == 0:
            return f"{message}. With {option} it holds exactly {length // frame_bytes(guess)}"
    return f"{message}: it is truncated, or --size or --pix-fmt is wrong"


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().lower()
