"""Large frames beside x265 and ffmpeg's decoder: whole commands by the clock."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec import media
from lvqcodec.errors import LvqError

_FRAMES, _FPS = 65, 30
_OPTIONS = {"default": (), "fast": ("--model=fast", "--effort=1")}
_X265 = "-c:v libx265 -preset medium -tune psnr -crf 26 -x265-params pools=none:log-level=none"
_FFMPEG = "ffmpeg", "-v", "error", "-y"
_LVQCODEC = sys.executable, "-m", "lvqcodec"


class _Run(NamedTuple):
    seconds: float
    megabytes: float


def at_720p(bench: Bench) -> None:
    _print_times(bench, "dog", "1280x720")


def at_1080p(bench: Bench) -> None:
    _print_times(bench, "street", "1920x1080")


def _print_times(bench: Bench, preferred: str, size: str) -> None:
    sources = bench.found("video-large")
    source = next((path for path in sources if Path(path).stem == preferred), sources[0])
    clip = Path(bench.scaled(source, size, _FRAMES))
    with media.open_input(clip) as opened:
        frames = opened.count
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"{clip.stem}, {frames} frames of {size}, on one core; `fast` is at effort 1.",
            ["task", "seconds", "frames a second", "against", "ratio", "MB"],
            list(_rows(clip, frames, bench.models, Path(folder))),
        )


def _rows(clip: Path, frames: int, models: list[str], folder: Path) -> Iterator[tuple[object, ...]]:
    hevc, stream, back = (folder / name for name in ("a.hevc", "a.lvq", "back.y4m"))
    x265 = _timed(*_FFMPEG, "-i", clip, *_X265.split(), hevc)
    ffmpeg = min(_timed(*_FFMPEG, "-threads", "1", "-i", hevc, back) for _ in range(3))
    for model in models:
        encode = _timed(*_LVQCODEC, "encode", clip, stream, "--step=14", "-q", *_OPTIONS[model])
        one, two = (
            min(_timed(*_LVQCODEC, "decode", stream, back, cores=cores) for _ in range(2))
            for cores in (1, 2)
        )
        for task, ours, other, seconds in (
            ("encode", encode, "x265 medium", x265.seconds),
            ("decode", one, "ffmpeg's HEVC", ffmpeg.seconds),
            ("decode on two cores", two, f"playing at {_FPS} a second", frames / _FPS),
        ):
            pace, ratio = frames / ours.seconds, ours.seconds / seconds
            yield f"{model}: {task}", ours.seconds, pace, other, ratio, round(ours.megabytes)


def _timed(*command: str | Path, cores: int = 1) -> _Run:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    start = time.perf_counter()
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, preexec_fn=lambda: os.sched_setaffinity(0, allowed)
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise LvqError(f"{' '.join(map(str, command))} has failed")
    return _Run(time.perf_counter() - start, usage.ru_maxrss / 1024)
