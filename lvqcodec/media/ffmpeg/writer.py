"""Writing a video file. MKV gets FFV1, which is exact; the others get what players expect."""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from lvqcodec.errors import OutputError, warn
from lvqcodec.media import rgb, scratch, tags
from lvqcodec.media.ffmpeg import program
from lvqcodec.media.meaning import Meaning
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame

_H264 = "libx264 -crf 12 -preset fast", "mpeg4 -q:v 1"
_ENCODERS = {
    "mp4": _H264,
    "mov": _H264,
    "webm": ("libvpx-vp9 -crf 15 -b:v 0 -cpu-used 4 -row-mt 1", "libvpx -crf 4 -b:v 100M"),
    "mkv": ("ffv1",),
}
"""The first that ffmpeg has is taken. The settings lose far less than a lossy stream has lost."""
_WORST_SETTINGS = {"libx264": 45, "mpeg4": 31, "libvpx-vp9": 63, "libvpx": 63}
"""The CRF or the quantiser at a quality of 0. That of 100 has the setting above."""
_EXACT = "mkv"
_HOLD_ROTATION = "mp4", "mov"
_ALL_HOLD = "primaries", "transfer", "matrix", "range", "aspect", "orientation", "date", "place"
_HDR_LEVELS = "mastering_display", "light_levels"
_TURNS = {90: "transpose=cclock", 180: "hflip,vflip", 270: "transpose=clock"}
_RANGES = {"full": "pc", "limited": "tv"}
_FIELDS = {"top": ("tff", "tt"), "bottom": ("bff", "bb")}
"""A field order's names in the filter and in the container."""


@contextmanager
def open_writer(
    file: BinaryIO, clip: ClipFormat, format: str, quality: int | None = None
) -> Iterator[Callable[[Frame], None]]:
    """Give a function that writes the next frame. `file` is filled when the block succeeds."""
    encoder, stored = _encoder(format), _stored_format(clip, format)
    if quality is not None:
        encoder = _at_quality(encoder, quality)
    packing = program.raw_layout(stored)[1]
    holds = _holds(stored, format, encoder)
    meaning = tags.meaning_of(stored).within(holds, f"the {format.upper()} file")
    with scratch.folder() as folder:
        path = Path(folder, f"video.{format}")
        options = _options(stored, format, encoder, meaning)
        with program.started([*options, f"file:{path}"], feed=True) as process:

            def write(frame: Frame) -> None:
                if stored.colour != clip.colour:
                    frame = rgb.from_rgb(rgb.to_rgb(frame, clip), stored)
                try:
                    process.pipe.write(packing.pack(frame[: len(stored.shapes)], stored))
                except OSError as error:
                    raise _failure(format, process.finish()[1]) from error

            yield write
            said = process.finish()[1]
        if said:  # on a full disk, ffmpeg 5 complains but ends with status 0
            raise _failure(format, said)
        if format in _HOLD_ROTATION and (turn := tags.rotation(clip)):
            path = _marked_as_turned(path, turn, meaning)
        with path.open("rb") as finished:
            shutil.copyfileobj(finished, file)


def _encoder(format: str) -> str:
    if remedy := program.missing("ffmpeg"):
        raise OutputError(f"{format.upper()} is written through ffmpeg: {remedy}, or write .y4m")
    for encoder in _ENCODERS[format]:
        if encoder.split()[0] in program.answer("-encoders"):
            return encoder
    raise _failure(format, f"it lacks {_ENCODERS[format][0].split()[0]}")


def _at_quality(encoder: str, quality: int) -> str:
    def setting(best: re.Match[str]) -> str:
        worst = _WORST_SETTINGS[encoder.split()[0]]
        return f"{best[1]} {round(worst + (int(best[2]) - worst) * quality / 100)}"

    return re.sub(r"(-crf|-q:v) ([0-9]+)", setting, encoder)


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


def _holds(clip: ClipFormat, format: str, encoder: str) -> list[str]:
    """Name the facts that this ffmpeg can put into the file."""
    holds, is_x264 = list(_ALL_HOLD), encoder.startswith("libx264")
    if is_x264 or program.has_option("-mastering_display"):
        holds += _HDR_LEVELS
    if format not in _HOLD_ROTATION and tags.rotation(clip):
        return holds  # the frames are turned, and their rows are rows no more
    if format != "webm" or tags.meaning_of(clip).siting in ("left", "center", "topleft", "top"):
        holds.append("siting")
    if format == _EXACT or (is_x264 and clip.height % 4 == 0):
        holds.append("field_order")
    return holds


def _options(clip: ClipFormat, format: str, encoder: str, meaning: Meaning) -> list[str]:
    layout = program.raw_layout(clip)[0]
    source = f"-f rawvideo -pix_fmt {layout} -s {clip.width}x{clip.height} -r {clip.fps}"
    colour = _colour_options(meaning)
    hdr_before, hdr_after = _hdr_options(meaning, encoder)
    words = [source, colour, hdr_before, "-i pipe:0", _filters(clip, format, meaning)]
    words += [f"-c:v {encoder}", _odd_size_options(clip, format), colour, hdr_after]
    if meaning.field_order in _FIELDS:
        words.append(f"-flags +ildct+ilme -field_order {_FIELDS[meaning.field_order][1]}")
    return [*" ".join(words).split(), *_label_options(meaning)]


def _odd_size_options(clip: ClipFormat, format: str) -> str:
    """H.264 has no subsampled chroma for half a pair of pixels."""
    down, across = CHROMA_FACTORS.get(clip.chroma, (1, 1))
    if _ENCODERS[format] is _H264 and (clip.height % down or clip.width % across):
        return f"-pix_fmt {program.raw_layout(replace(clip, chroma='444'))[0]}"
    return ""


def _colour_options(meaning: Meaning) -> str:
    """They go before the input as well as the output, or ffmpeg would convert between the two."""
    options = {
        "color_primaries": meaning.primaries,
        "color_trc": meaning.transfer,
        "colorspace": meaning.matrix,
        "color_range": _RANGES.get(meaning.range or ""),
        "chroma_sample_location": meaning.siting,
    }
    return " ".join(f"-{key} {value}" for key, value in options.items() if value)


def _hdr_options(meaning: Meaning, encoder: str) -> tuple[str, str]:
    """Return those for the input, which newer releases take, and those for x264."""
    display = levels = ""
    if meaning.mastering_display:
        display = "G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({8},{9})".format(
            *meaning.mastering_display
        )
    if meaning.light_levels:
        levels = "{},{}".format(*meaning.light_levels)
    if encoder.startswith("libx264"):
        settings = {"mastering-display": display, "cll": levels}
        joined = ":".join(f"{key}={value}" for key, value in settings.items() if value)
        return "", joined and f"-x264-params {joined}"
    options = {"mastering_display": display, "content_light": levels}
    return " ".join(f"-{key} {value}" for key, value in options.items() if value), ""


def _label_options(meaning: Meaning) -> list[str]:
    labels = {"creation_time": meaning.date, "location": meaning.place}
    return [word for key, text in labels.items() if text for word in ("-metadata", f"{key}={text}")]


def _filters(clip: ClipFormat, format: str, meaning: Meaning) -> str:
    filters = []
    if meaning.range == "full" and format != _EXACT:  # a change of pixel format would narrow it
        filters.append("scale=in_range=pc:out_range=pc")
    if aspect := meaning.aspect:
        filters.append(f"setsar={aspect.numerator}/{aspect.denominator}:max=65535")
    if meaning.field_order in _FIELDS:
        filters.append(f"setfield={_FIELDS[meaning.field_order][0]}")
    if format not in _HOLD_ROTATION and (turn := tags.rotation(clip)):
        warn("the file cannot hold the clip's rotation, so the frames are turned upright")
        filters.append(_TURNS[turn])
    return f"-vf {','.join(filters)}" if filters else ""


def _marked_as_turned(path: Path, degrees: int, meaning: Meaning) -> Path:
    """Copy the file, since before version 6 ffmpeg sets a rotation only while it copies."""
    turned = path.with_stem("turned")
    before, after = ["-display_rotation", str(degrees)], _label_options(meaning)
    if not program.has_option("-display_rotation"):
        before, after = [], [*after, "-metadata:s:v", f"rotate={degrees}"]
    copy = [*before, "-i", f"file:{path}", "-c", "copy", *after, f"file:{turned}"]
    done = program.run(["ffmpeg", "-v", "error", *copy])
    if done.returncode or done.stderr:
        raise _failure(path.suffix[1:], program.complaint(done.stderr))
    return turned


def _failure(format: str, cause: str) -> OutputError:
    if "No space left" in cause:
        cause = f"no space is left in {tempfile.gettempdir()}; set TMPDIR to another folder"
    return OutputError(f"ffmpeg cannot write this clip as {format.upper()}: {cause}")
