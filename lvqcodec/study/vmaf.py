"""Netflix's VMAF under its default model, through an ffmpeg that has libvmaf."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from lvqcodec.errors import InputError, UsageError
from lvqcodec.media import Clip, rgb
from lvqcodec.media.ffmpeg import program
from lvqcodec.picture import ClipFormat, Frame, Picture
from lvqcodec.study import programs

_LEAST_SIDE = 33  # libvmaf halves a frame four times, and reads beyond the edges of a smaller one
_LOG = "vmaf.json"


@cache
def find_ffmpeg() -> str:
    """Take the one on the PATH if it has libvmaf, or else that of imageio-ffmpeg."""
    candidates = ["ffmpeg"]
    with suppress(ImportError, RuntimeError):
        import imageio_ffmpeg

        candidates.append(imageio_ffmpeg.get_ffmpeg_exe())
    for ffmpeg in candidates:
        with suppress(OSError):
            if "libvmaf" in program.run([ffmpeg, "-filters"]).stdout.split():
                return ffmpeg
    raise UsageError(
        "--metric vmaf needs an ffmpeg with libvmaf, which the extra 'vmaf' brings: "
        "in lvqcodec's source folder, run pip install '.[vmaf]'"
    )


class Meter:
    """Takes pairs of frames, and then gives their scores. The model looks only at luma."""

    def __init__(self, ffmpeg: programs.Running, like: Picture | Clip, log: Path) -> None:
        self._ffmpeg, self._like, self._log = ffmpeg, like, log

    def add(self, original: Frame, decoded: Frame) -> None:
        for frame in original, decoded:
            self._ffmpeg.feed(_luma(frame, self._like))

    def scores(self) -> list[float]:
        ending = self._ffmpeg.finish()
        if ending.failure:
            reason = program.complaint("\n".join(ending.lines)) or ending.failure
            raise InputError(f"ffmpeg cannot measure VMAF: {reason}")
        return [frame["metrics"]["vmaf"] for frame in json.loads(self._log.read_bytes())["frames"]]


@contextmanager
def started(like: Picture | Clip) -> Iterator[Meter]:
    """Start ffmpeg on one pipe, in which each decoded frame lies below its original."""
    format = _format(like)
    width, height = format.width, format.height
    if min(width, height) < _LEAST_SIDE:
        raise InputError(f"VMAF needs {_LEAST_SIDE} samples a side, and this is {width}x{height}")
    depth = "" if format.depth == 8 else "10le"
    source = f"-f rawvideo -pix_fmt gray{depth} -s {width}x{2 * height} -i -"
    graph = (
        f"mergeplanes=format=yuv444p{depth},split[top][bottom];"
        f"[top]crop={width}:{height}:0:0[original];"
        f"[bottom]crop={width}:{height}:0:{height}[decoded];"
        f"[decoded][original]libvmaf=log_fmt=json:log_path={_LOG}"
    )
    call = [find_ffmpeg(), "-v", "error", *source.split(), "-lavfi", graph, "-f", "null", "-"]
    with programs.scratch() as folder, programs.started(call, cwd=folder) as ffmpeg:
        yield Meter(ffmpeg, like, folder / _LOG)


def _format(like: Picture | Clip) -> ClipFormat:
    """Give the format of the YUV that is measured."""
    if isinstance(like, Picture):
        return ClipFormat(like.width, like.height, "444", 8 if like.maximum == 255 else 10)
    return rgb.as_yuv(like.format, "444") if like.format.colour == "rgb" else like.format


def _luma(frame: Frame, like: Picture | Clip) -> bytes:
    """Give 8-bit samples as they are, and all others at 10 bits."""
    format, luma = _format(like), frame[0]
    if isinstance(like, Picture) or like.format.colour == "rgb":
        maximum = like.maximum if isinstance(like, Picture) else format.maximum
        colours = np.dstack(frame[:3] if len(frame) >= 3 else frame[:1] * 3).astype(np.float64)
        scaled = np.rint(colours * (format.maximum / maximum)).astype(np.uint16)
        luma = rgb.from_rgb(scaled, format)[0]
    if format.depth == 8:
        return luma.tobytes()
    return ((luma.astype(np.uint32) << 10) >> format.depth).astype("<u2").tobytes()
