"""x264, x265, libaom and SVT-AV1, through ffmpeg. Streams are bare, without a banner."""

import os
import re
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lvqcodec import media
from lvqcodec.api.settings import Encoding
from lvqcodec.errors import InputError, LvqError
from lvqcodec.media.ffmpeg import program
from lvqcodec.media.times import Count
from lvqcodec.media.yuv import pixel_format
from lvqcodec.picture import Frame
from lvqcodec.study import programs
from lvqcodec.study.codec import LOSSLESS, Point, ladder
from lvqcodec.study.metrics import Media
from lvqcodec.study.own import clip_words
from lvqcodec.video.options import DEFAULT_KEYINT

Settings = dict[str, str]

_IGNORED_SETTING = re.compile(r"(Error parsing option|Unknown option|Invalid value for).*")
"""ffmpeg only warns of these, and codes with the default."""
_FFMPEG_KEYS = {"preset", "profile", "g"}  # its own options, whichever the encoder


def _x264(point: Point, low_delay: bool, tune: str) -> tuple[Settings, Settings]:
    rate = {"qp": "0"} if point == LOSSLESS else {"crf": point.word}
    tunes = filter(None, [tune, "zerolatency" * low_delay])
    options = {"preset": "veryslow", "tune": ",".join(tunes)}
    return rate | options | {"bsf:v": "filter_units=remove_types=6"}, {}


def _x265(point: Point, low_delay: bool, tune: str) -> tuple[Settings, Settings]:
    rate = {"lossless": "1"} if point == LOSSLESS else {"crf": point.word}
    delay = {"bframes": "0", "rc-lookahead": "0"} if low_delay else {}
    plain = {"info": "0", "pools": "none", "frame-threads": "1", "log-level": "error"}
    return {"preset": "veryslow", "tune": tune}, rate | delay | plain


def _av1(point: Point, low_delay: bool, tune: str) -> tuple[Settings, Settings]:
    delay = {"lag-in-frames": "0"} if low_delay else {}
    return {"crf": point.word, "b:v": "0", "cpu-used": "4", "tune": tune} | delay, {}


def _svt_av1(point: Point, low_delay: bool, tune: str) -> tuple[Settings, Settings]:
    delay = {"pred-struct": "1"} if low_delay else {}
    numbers = {"psnr": "1", "": "1", "ssim": "0"}  # 0 is for the eye, and every release has it
    parameters = {"tune": numbers.get(tune, tune), "lp": "1"}
    return {"crf": point.word, "preset": "3"}, parameters | delay


class _Encoder(NamedTuple):
    library: str
    stream_format: str
    defaults: Callable[[Point, bool, str], tuple[Settings, Settings]]
    """Gives ffmpeg's options, and the parameters that it passes on to the library."""
    passing: str
    """The option that takes those parameters."""
    banner: str
    """Finds the library's version in what a run prints."""
    points: Sequence[Point]


_H26X_POINTS = [*ladder("crf", 42, 37, 32, 27, 22, 17, 12), LOSSLESS]
_AV1_POINTS = ladder("crf", 63, 55, 46, 36, 24, 12)
ENCODERS: Mapping[str, _Encoder] = {
    "x264": _Encoder("libx264", "h264", _x264, "x264-params", r"- (core .*?) -", _H26X_POINTS),
    "x265": _Encoder("libx265", "hevc", _x265, "x265-params", r"r version (\S+)", _H26X_POINTS),
    "av1": _Encoder("libaom-av1", "obu", _av1, "aom-params", r"\] v?(\d+\.\S+)", _AV1_POINTS),
    "svt-av1": _Encoder("libsvtav1", "obu", _svt_av1, "svtav1-params", r"Lib v?(\S+)", _AV1_POINTS),
}


@dataclass(frozen=True)
class FfmpegPeer:
    codec: str
    points: Sequence[Point]
    like: Encoding
    is_visual: bool = False
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The user's settings. A key that is no option of ours goes to the library."""
    kinds = ("clip",)

    @property
    def name(self) -> str:
        settings = (f"{key}={value}" for key, value in self.chosen.items())
        return " ".join([self.codec, *settings, *clip_words(self.like)])

    def settings(self, point: Point) -> str:
        return " ".join(["ffmpeg", *self._arguments(point, self.like.keyint)])

    def version(self) -> str:
        library = ENCODERS[self.codec].library
        if library not in program.answer("-encoders"):
            raise LvqError(f"the peer {self.codec} needs an ffmpeg with {library} on the PATH")
        return f"ffmpeg {program.answer('-version')[2]}, {_library_version(self.codec)}"

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        assert isinstance(original, media.Clip)
        format, samples = original.format, stream.with_name("original.yuv")
        if format.colour == "rgb":
            raise InputError("peers are not measured on RGB clips")
        with samples.open("wb") as file:
            writer = media.ClipWriter(file, replace(format, tags=()), "yuv")
            for frame in original:
                writer.write(frame)
        layout = pixel_format(format)
        source = f"-f rawvideo -s {format.width}x{format.height} -r {format.fps} -pix_fmt {layout}"
        exactly = "-pix_fmt", f"+{layout}"  # as it is, or fail
        _convert(
            source,
            samples,
            [*exactly, *self._arguments(point, self.like.keyint_at(format.fps))],
            stream,
        )

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        assert isinstance(original, media.Clip)
        format, samples = original.format, stream.with_name("decoded.yuv")
        source = f"-threads 1 -r 25 -f {ENCODERS[self.codec].stream_format}"
        luma = "-vf extractplanes=y" if format.chroma == "mono" else ""
        _convert(source, stream, f"{luma} -f rawvideo".split(), samples)
        raw = media.RawOptions(f"{format.width}x{format.height}", pixel_format(format))
        with media.open_input(samples, raw) as clip:
            assert isinstance(clip, media.Clip)
            yield from clip

    @property
    def _tune(self) -> str:
        """Empty for the encoder's own default."""
        tune = self.chosen.get("tune", "ssim" if self.is_visual else "psnr")
        return "" if tune == "none" else tune

    def _arguments(self, point: Point, keyint: Count | None) -> list[str]:
        encoder, low_delay = ENCODERS[self.codec], self.like.low_delay
        options, parameters = encoder.defaults(point, low_delay, self._tune)
        for key, value in self.chosen.items():
            if key != "tune":
                (options if key in options or key in _FFMPEG_KEYS else parameters)[key] = value
        options[encoder.passing] = ":".join(f"{key}={value}" for key, value in parameters.items())
        options.setdefault("g", str(keyint or DEFAULT_KEYINT))
        options = {"c:v": encoder.library, **options, "threads": "1", "f": encoder.stream_format}
        return [word for key, value in options.items() if value for word in (f"-{key}", value)]


@cache
def _library_version(codec: str) -> str:
    """Code one small frame, since only then does a library say."""
    encoder = ENCODERS[codec]
    frame = f"-f lavfi -i color=s=64x64 -frames:v 1 -c:v {encoder.library} -flags global_header"
    ending = programs.run(["ffmpeg", "-hide_banner", *frame.split(), "-f", "null", "-"])
    found = re.search(encoder.banner, "\n".join(ending.lines))
    return f"{encoder.library} {found[1]}" if found else encoder.library


def _convert(source_options: str, source: Path, options: Sequence[str], output: Path) -> None:
    call = ["ffmpeg", "-v", "level+warning", "-y", *source_options.split(), "-i", f"file:{source}"]
    quiet = os.environ | {"SVT_LOG": "1"}  # only its errors
    ending = programs.run([*call, *options, f"file:{output}"], env=quiet)
    if ignored := _IGNORED_SETTING.search("\n".join(ending.lines)):
        raise InputError(f"the encoder refuses a setting: {ignored[0]}")
    if ending.failure:
        errors = "\n".join(line for line in ending.lines if "[warning]" not in line)
        raise InputError(f"ffmpeg cannot code it: {program.complaint(errors) or ending.failure}")
