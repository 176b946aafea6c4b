"""JPEG, WebP, JPEG 2000 and AVIF, through Pillow; and JPEG XL, through imagecodecs."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import PIL
from PIL import Image, features

from lvqcodec.errors import InputError, LvqError
from lvqcodec.media import convert, libraries, pillow
from lvqcodec.picture import Frame, Picture
from lvqcodec.study.codec import LOSSLESS, Point, ladder
from lvqcodec.study.metrics import Media, frames_of

Options = dict[str, Any]


def _jpeg(point: Point) -> Options:
    # Whole chroma pays only at high rates.
    subsampling = "4:2:0" if float(point.value) < 90 else "4:4:4"
    return {"quality": point.value, "optimize": True, "subsampling": subsampling}


def _jpeg_psnr(point: Point) -> Options:
    """One step for all frequencies gives the best PSNR. The standard tables serve the eye."""
    return {"step": point.value, "optimize": True, "subsampling": "4:4:4"}


def _webp(point: Point) -> Options:
    exact = {"lossless": True, "quality": 100}
    return (exact if point == LOSSLESS else {"quality": point.value}) | {"method": 6}


def _jpeg2000(point: Point) -> Options:
    lossy = {} if point == LOSSLESS else {"bpp": point.value, "irreversible": True}
    return {**lossy, "mct": 1, "no_jp2": True}


def _avif(point: Point) -> Options:
    tuning = {"speed": 4, "subsampling": "4:4:4", "advanced": {"tune": "psnr"}}
    return {"quality": point.value, **tuning, "max_threads": 1, "autotiling": False}


def _png(point: Point) -> Options:
    return {"optimize": True}


class _Format(NamedTuple):
    feature: str
    library: str
    options: Callable[[Point], Options]
    points: Sequence[Point]
    keys: Sequence[str]
    """Those that the user may set. Pillow would pass over any other in silence."""
    visual: Options | None = None
    """What changes when it is tuned for the eye."""


_RATES = ladder("bpp", 0.06, 0.125, 0.18, 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4)
_JPEG_KEYS = "subsampling", "optimize", "progressive"
FORMATS: Mapping[str, _Format] = {
    "jpeg": _Format(
        "jpg", "libjpeg", _jpeg, ladder("quality", 5, 10, 20, 35, 55, 75, 85, 92, 97), _JPEG_KEYS
    ),
    "jpeg-psnr": _Format(
        "jpg", "libjpeg", _jpeg_psnr, ladder("step", 160, 100, 64, 40, 25, 16, 10, 6), _JPEG_KEYS
    ),
    "webp": _Format(
        "webp",
        "libwebp",
        _webp,
        [*ladder("quality", 0, 10, 30, 55, 75, 88, 96), LOSSLESS],
        ["method"],
    ),
    "jpeg2000": _Format(
        "jpg_2000",
        "OpenJPEG",
        _jpeg2000,
        [*_RATES, LOSSLESS],
        ["irreversible", "mct", "num_resolutions"],
    ),
    "avif": _Format(
        "avif",
        "libavif",
        _avif,
        ladder("quality", 8, 22, 36, 50, 64, 78, 92),
        ["speed", "subsampling", "tune"],
        {"advanced": {"tune": "iq"}},
    ),
    "png": _Format("zlib", "zlib", _png, [LOSSLESS], ["optimize", "compress_level"]),
}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
JXL_POINTS = [*ladder("distance", 14, 9, 6, 4, 2.7, 1.8, 1.1, 0.6), LOSSLESS]


@dataclass(frozen=True)
class PillowPeer:
    codec: str
    points: Sequence[Point]
    is_visual: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)
    kinds = ("picture",)

    @property
    def name(self) -> str:
        return f"{self.codec} {_spelled(self.chosen)}".strip()

    @property
    def keys(self) -> Sequence[str]:
        return FORMATS[self.codec].keys

    def settings(self, point: Point) -> str:
        return _spelled(self._options(point))

    def version(self) -> str:
        format = FORMATS[self.codec]
        if not features.check(format.feature):
            raise LvqError(
                f"the peer {self.name} needs a Pillow that is built with {format.library}"
            )
        Image.init()  # so that loading the formats is not timed as coding
        if format.feature == "jpg" and (turbo := features.version("libjpeg_turbo")):
            return f"Pillow {PIL.__version__}, libjpeg-turbo {turbo}"
        return f"Pillow {PIL.__version__}, {format.library} {features.version(format.feature)}"

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        picture = self._codable(original)
        options = self._options(point)
        if bpp := options.pop("bpp", None):
            ratio = 8 * picture.samples.itemsize * picture.channels / bpp
            options["quality_layers"] = [ratio]
        if step := options.pop("step", None):
            options["qtables"] = [[step] * 64]
        if not picture.has_colour:
            options.pop("mct", None)
        try:
            Image.fromarray(picture.samples).save(
                stream, self.codec.removesuffix("-psnr"), **options
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"Pillow cannot code it: {error}") from error

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        picture = self._codable(original)
        with libraries.reading("the peer's stream", self.name), Image.open(stream) as image:
            is_widened = image.mode == "RGB" and not picture.has_colour  # WebP has no grey
            samples = pillow.to_array(image.convert("L") if is_widened else image)
        yield from _frames_like(original, Picture(samples, picture.maximum))

    def _options(self, point: Point) -> Options:
        format = FORMATS[self.codec]
        visual = format.visual if self.is_visual and format.visual else {}
        return format.options(point) | visual | _as_options(self.chosen)

    def _codable(self, original: Media) -> Picture:
        picture = _opaque(original, self.name)
        is_deep_grey = picture.maximum == 65535 and not picture.has_colour
        if picture.maximum != 255 and not (is_deep_grey and self.codec in ("jpeg2000", "png")):
            raise InputError(f"this peer takes 8-bit samples, not ones up to {picture.maximum}")
        return picture


@dataclass(frozen=True)
class JxlPeer:
    """It is always tuned for the eye."""

    points: Sequence[Point]
    chosen: Mapping[str, str] = field(default_factory=dict)
    keys = "effort", "decodingspeed"
    kinds = ("picture",)

    @property
    def name(self) -> str:
        return f"jxl {_spelled(self.chosen)}".strip()

    def settings(self, point: Point) -> str:
        return _spelled(self._options(point))

    def version(self) -> str:
        import imagecodecs

        if not imagecodecs.JPEGXL.available:
            raise LvqError("the peer jxl needs an imagecodecs that is built with libjxl")
        return f"imagecodecs {imagecodecs.__version__}, {imagecodecs.jpegxl_version()}"

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        import imagecodecs

        picture = _opaque(original, self.name)
        if picture.maximum not in (255, 65535):
            raise InputError(f"this peer takes 8 or 16 bits, not samples up to {picture.maximum}")
        samples = np.ascontiguousarray(picture.samples)
        try:
            stream.write_bytes(imagecodecs.jpegxl_encode(samples, **self._options(point)))
        except (ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"imagecodecs cannot code it: {error}") from error

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        import imagecodecs

        with libraries.reading("the peer's stream", self.name):
            samples = imagecodecs.jpegxl_decode(stream.read_bytes(), numthreads=1)
        yield from _frames_like(original, Picture(samples, np.iinfo(samples.dtype).max))

    def _options(self, point: Point) -> Options:
        rate = {"lossless": True} if point == LOSSLESS else {"distance": point.value}
        usual = {"lossless": False, **rate, "effort": 7, "usecontainer": False, "numthreads": 1}
        return usual | _as_options(self.chosen)


def _as_options(chosen: Mapping[str, str]) -> Options:
    """Turn the user's words into what the libraries take."""
    options: Options = {}
    for key, word in chosen.items():
        if key == "tune":
            options["advanced"] = {"tune": word}
        elif key == "subsampling":
            options[key] = ":".join(word.replace(":", ""))
        else:
            options[key] = int(word) if word.isdecimal() else _TRUTHS.get(word.lower(), word)
    return options


def _spelled(options: Mapping[str, object]) -> str:
    return " ".join(f"{key}={value}" for key, value in options.items())


def _opaque(picture: Media, peer: str) -> Picture:
    """Leave out an opaque alpha plane, and refuse any other."""
    assert isinstance(picture, Picture)
    if picture.has_alpha and picture.samples[..., -1].min() < picture.maximum:
        raise InputError("peers are not measured on pictures with transparency")
    return convert.without_alpha(picture, peer)


def _frames_like(original: Media, decoded: Picture) -> Iterable[Frame]:
    has_alpha = isinstance(original, Picture) and original.has_alpha
    return frames_of(convert.with_alpha(decoded) if has_alpha else decoded)
