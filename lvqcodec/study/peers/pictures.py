"""JPEG, WebP, JPEG 2000 and AVIF, through Pillow."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import PIL
from PIL import Image, features

from lvqcodec.errors import InputError, LvqError
from lvqcodec.media import convert, libraries, pillow
from lvqcodec.picture import Frame, Picture
from lvqcodec.study.codec import LOSSLESS, Point, ladder
from lvqcodec.study.metrics import Media, frames_of

Options = dict[str, Any]


def _jpeg(point: Point) -> Options:
    subsampling = "4:2:0" if point.value < 90 else "4:4:4"  # whole chroma pays only at high rates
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


_RATES = ladder("bpp", 0.06, 0.125, 0.18, 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4)
FORMATS: Mapping[str, _Format] = {
    "jpeg": _Format("jpg", "libjpeg", _jpeg, ladder("quality", 5, 10, 20, 35, 55, 75, 85, 92, 97)),
    "jpeg-psnr": _Format(
        "jpg", "libjpeg", _jpeg_psnr, ladder("step", 160, 100, 64, 40, 25, 16, 10, 6)
    ),
    "webp": _Format(
        "webp", "libwebp", _webp, [*ladder("quality", 0, 10, 30, 55, 75, 88, 96), LOSSLESS]
    ),
    "jpeg2000": _Format("jpg_2000", "OpenJPEG", _jpeg2000, [*_RATES, LOSSLESS]),
    "avif": _Format("avif", "libavif", _avif, ladder("quality", 8, 22, 36, 50, 64, 78, 92)),
    "png": _Format("zlib", "zlib", _png, [LOSSLESS]),
}


@dataclass(frozen=True)
class PillowPeer:
    name: str
    points: Sequence[Point]
    kinds = ("picture",)

    def settings(self, point: Point) -> str:
        options = FORMATS[self.name].options(point)
        return " ".join(f"{key}={value}" for key, value in options.items())

    def version(self) -> str:
        format = FORMATS[self.name]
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
        options = FORMATS[self.name].options(point)
        if bpp := options.pop("bpp", None):
            ratio = 8 * picture.samples.itemsize * picture.channels / bpp
            options["quality_layers"] = [ratio]
        if step := options.pop("step", None):
            options["qtables"] = [[step] * 64]
        if not picture.has_colour:
            options.pop("mct", None)
        try:
            Image.fromarray(picture.samples).save(
                stream, self.name.removesuffix("-psnr"), **options
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"Pillow cannot code it: {error}") from error

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        picture = self._codable(original)
        with libraries.reading("the peer's stream", self.name), Image.open(stream) as image:
            is_widened = image.mode == "RGB" and not picture.has_colour  # WebP has no grey
            samples = pillow.to_array(image.convert("L") if is_widened else image)
        decoded = Picture(samples, picture.maximum)
        yield from frames_of(decoded if picture is original else convert.with_alpha(decoded))

    def _codable(self, picture: Media) -> Picture:
        """Leave out an opaque alpha plane, and refuse what the peer would have to change."""
        assert isinstance(picture, Picture)
        if picture.has_alpha and picture.samples[..., -1].min() < picture.maximum:
            raise InputError("peers are not measured on pictures with transparency")
        is_deep_grey = picture.maximum == 65535 and not picture.has_colour
        if picture.maximum != 255 and not (is_deep_grey and self.name in ("jpeg2000", "png")):
            raise InputError(f"this peer takes 8-bit samples, not ones up to {picture.maximum}")
        return convert.without_alpha(picture, self.name)
