"""x264, x265 and libaom's AV1, through ffmpeg. Streams are bare, without the encoder's banner."""

from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lvqcodec import media
from lvqcodec.api.settings import Encoding
from lvqcodec.errors import InputError, LvqError
from lvqcodec.media.ffmpeg import program
from lvqcodec.media.yuv import pixel_format
from lvqcodec.picture import Frame
from lvqcodec.study.codec import LOSSLESS, Point, ladder
from lvqcodec.study.metrics import Media
from lvqcodec.study.own import clip_words
from lvqcodec.video.options import DEFAULT_KEYINT


def _x264(point: Point, low_delay: bool, tune: str) -> str:
    rate = "-qp 0" if point == LOSSLESS else f"-crf {point.value}"
    tune += ",zerolatency" * low_delay
    return f"{rate} -preset veryslow -tune {tune} -bsf:v filter_units=remove_types=6"


def _x265(point: Point, low_delay: bool, tune: str) -> str:
    rate = "lossless=1" if point == LOSSLESS else f"crf={point.value}"
    delay = ":bframes=0:rc-lookahead=0" if low_delay else ""
    parameters = f"{rate}{delay}:info=0:pools=none:frame-threads=1:log-level=error"
    return f"-preset veryslow -tune {tune} -x265-params {parameters}"


def _av1(point: Point, low_delay: bool, tune: str) -> str:
    return f"-crf {point.value} -b:v 0 -cpu-used 4 -tune {tune}" + " -lag-in-frames 0" * low_delay


class _FfmpegEncoder(NamedTuple):
    library: str
    stream_format: str
    options: Callable[[Point, bool, str], str]
    points: Sequence[Point]


_H26X_POINTS = [*ladder("crf", 42, 37, 32, 27, 22, 17, 12), LOSSLESS]
ENCODERS: Mapping[str, _FfmpegEncoder] = {
    "x264": _FfmpegEncoder("libx264", "h264", _x264, _H26X_POINTS),
    "x265": _FfmpegEncoder("libx265", "hevc", _x265, _H26X_POINTS),
    "av1": _FfmpegEncoder("libaom-av1", "obu", _av1, ladder("crf", 63, 55, 46, 36, 24, 12)),
}


@dataclass(frozen=True)
class FfmpegPeer:
    codec: str
    points: Sequence[Point]
    like: Encoding
    is_visual: bool = False
    kinds = ("clip",)

    @property
    def name(self) -> str:
        return " ".join([self.codec, *clip_words(self.like)])

    def settings(self, point: Point) -> str:
        encoder, keyint = ENCODERS[self.codec], self.like.keyint or DEFAULT_KEYINT
        tune = "ssim" if self.is_visual else "psnr"
        options = f"{encoder.options(point, self.like.low_delay, tune)} -g {keyint}"
        return f"ffmpeg -c:v {encoder.library} {options} -threads 1 -f {encoder.stream_format}"

    def version(self) -> str:
        library = ENCODERS[self.codec].library
        if library not in program.answer("-encoders"):
            raise LvqError(f"the peer {self.codec} needs an ffmpeg with {library} on the PATH")
        return f"ffmpeg {program.answer('-version')[2]}"

    def encode(self, original: Media, point: Point, stream: Path) -> None:
        assert isinstance(original, media.Clip)
        format, samples = original.format, stream.with_name("original.yuv")
        if format.colour == "rgb":
            raise InputError("peers are not measured on RGB clips")
        with samples.open("wb") as file:
            writer = media.ClipWriter(file, format, "yuv")
            for frame in original:
                writer.write(frame)
        layout = pixel_format(format)
        source = f"-f rawvideo -s {format.width}x{format.height} -r {format.fps} -pix_fmt {layout}"
        options = self.settings(point).removeprefix("ffmpeg ")
        _convert(source, samples, f"-pix_fmt +{layout} {options}", stream)  # "+": as it is, or fail

    def decode(self, original: Media, stream: Path) -> Generator[Frame, None, None]:
        assert isinstance(original, media.Clip)
        format, samples = original.format, stream.with_name("decoded.yuv")
        source = f"-threads 1 -r 25 -f {ENCODERS[self.codec].stream_format}"
        luma = "-vf extractplanes=y" if format.chroma == "mono" else ""
        _convert(source, stream, f"{luma} -f rawvideo", samples)
        raw = media.RawOptions(f"{format.width}x{format.height}", pixel_format(format))
        with media.open_input(samples, raw) as clip:
            assert isinstance(clip, media.Clip)
            yield from clip


def _convert(source_options: str, source: Path, options: str, output: Path) -> None:
    call = ["ffmpeg", "-v", "error", "-y", *source_options.split(), "-i", f"file:{source}"]
    done = program.run([*call, *options.split(), f"file:{output}"])
    if done.returncode:
        reason = program.complaint(done.stderr) or f"status {done.returncode}"
        raise InputError(f"ffmpeg cannot code it: {reason}")
