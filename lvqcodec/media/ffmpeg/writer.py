"""Writing a video file. MKV gets FFV1, which is exact; the others get what players expect."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from lvqcodec.errors import OutputError, warn
from lvqcodec.media import rgb, tags
from lvqcodec.media.ffmpeg import program
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame

_H264 = "libx264 -crf 12 -preset fast", "mpeg4 -q:v 1"
_ENCODERS = {
    "mp4": _H264,
    "mov": _H264,
    "webm": ("libvpx-vp9 -crf 15 -b:v 0 -cpu-used 4 -row-mt 1", "libvpx -crf 4 -b:v 100M"),
    "mkv": ("ffv1",),
}
"""The first that ffmpeg has is taken. The settings lose far less than a lossy stream has lost."""
_EXACT = "mkv"
_HOLD_ROTATION = "mp4", "mov"
_TURNS = {90: "transpose=cclock", 180: "hflip,vflip", 270: "transpose=clock"}


@contextmanager
def open_writer(file: BinaryIO, clip: ClipFormat, format: str) -> Iterator[Callable[[Frame], None]]:
    """Give a function that writes the next frame. `file` is filled when the block succeeds."""
    encoder, stored = _encoder(format), _stored_format(clip, format)
    layout, packing = program.raw_layout(stored)
    turn = tags.rotation(clip) if format in _HOLD_ROTATION else 0
    with tempfile.TemporaryDirectory(prefix="lvqcodec-") as folder:
        path, colour = Path(folder, f"video.{format}"), _colour_options(stored)
        source = f"-f rawvideo -pix_fmt {layout} -s {clip.width}x{clip.height} -r {clip.fps}"
        options = f"{_filters(stored, turn)} -c:v {encoder} {_odd_size_options(stored, format)}"
        arguments = f"{source} {colour} -i pipe:0 {options} {colour}".split()
        with program.started([*arguments, f"file:{path}"], feed=True) as process:

            def write(frame: Frame) -> None:
                if stored.colour != clip.colour:
                    frame = rgb.from_rgb(rgb.to_rgb(frame, clip), stored)
                try:
                    process.pipe.write(packing.pack(frame[: len(stored.shapes)], stored))
                except OSError as error:
                    raise _failure(format, process.finish()[1]) from error

            yield write
            failed, said = process.finish()
        if failed:
            raise _failure(format, said)
        with (_marked_as_turned(path, turn) if turn else path).open("rb") as finished:
            shutil.copyfileobj(finished, file)


def _encoder(format: str) -> str:
    if remedy := program.missing("ffmpeg"):
        raise OutputError(f"{format.upper()} is written through ffmpeg: {remedy}, or write .y4m")
    for encoder in _ENCODERS[format]:
        if encoder.split()[0] in program.answer("-encoders"):
            return encoder
    raise _failure(format, f"it lacks {_ENCODERS[format][0].split()[0]}")


def _stored_format(clip: ClipFormat, format: str) -> ClipFormat:
    if format == _EXACT:
        return clip
    warn(f"{format.upper()} is written with a lossy codec; MKV would keep every sample")
    if clip.chroma == "444alpha":
        warn(f"{format.upper()} cannot hold alpha, so it is left out")
        clip = replace(clip, chroma="444")
    if clip.colour == "rgb":  # few players show anything but 4:2:0
        return rgb.as_yuv(clip, "444" if clip.width % 2 or clip.height % 2 else "420")
    return clip


def _odd_size_options(clip: ClipFormat, format: str) -> str:
    """H.264 has no subsampled chroma for half a pair of pixels."""
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    if _ENCODERS[format] is _H264 and (clip.height % down or clip.width % across):
        return f"-pix_fmt {program.raw_layout(replace(clip, chroma='444'))[0]}"
    return ""


def _colour_options(clip: ClipFormat) -> str:
    """They go before the input as well as the output, or ffmpeg would convert between the two."""
    codes = tags.cicp(clip)
    options = {
        "color_primaries": codes.primaries,
        "color_trc": codes.transfer,
        "colorspace": codes.matrix,
        "color_range": program.name_of_tag(program.RANGE_TAGS, clip),
        "chroma_sample_location": program.name_of_tag(program.SITING_TAGS, clip),
    }
    stated = {k: v for k, v in options.items() if v not in (None, tags.UNSPECIFIED)}
    return " ".join(f"-{key} {value}" for key, value in stated.items())


def _filters(clip: ClipFormat, marked_turn: int) -> str:
    filters = []
    if (aspect := tags.numbers(clip, "A", 2)) and all(aspect):
        filters.append(f"setsar={aspect[0]}/{aspect[1]}:max=65535")
    filters += [
        f"setfield={order}" for tag, order in (("It", "tff"), ("Ib", "bff")) if tag in clip.tags
    ]
    if tags.rotation(clip) != marked_turn:
        warn("the file cannot hold the clip's rotation, so the frames are turned upright")
        filters.append(_TURNS[tags.rotation(clip)])
    return f"-vf {','.join(filters)}" if filters else ""


def _marked_as_turned(path: Path, degrees: int) -> Path:
    """Copy the file, since before version 6 ffmpeg sets a rotation only while it copies."""
    turned = path.with_stem("turned")
    before, after = ["-display_rotation", str(degrees)], []
    if not program.is_version_6_or_later():
        before, after = [], ["-metadata:s:v", f"rotate={degrees}"]
    copy = [*before, "-i", f"file:{path}", "-c", "copy", *after, f"file:{turned}"]
    if (done := program.run(["ffmpeg", "-v", "error", *copy])).returncode:
        raise _failure(path.suffix[1:], program.complaint(done.stderr))
    return turned


def _failure(format: str, cause: str) -> OutputError:
    return OutputError(f"ffmpeg cannot write this clip as {format.upper()}: {cause}")
