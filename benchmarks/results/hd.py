"""720p beside x265 and ffmpeg's decoder: whole commands by the clock, on one core and on two."""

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
from lvqcodec.errors import InputError, LvqError

_FRAMES, _FPS = 65, 30
_OPTIONS = {"default": (), "fast": ("--model=fast", "--effort=1")}
_X265 = "-c:v libx265 -preset medium -tune psnr -crf 26 -x265-params pools=none:log-level=none"
_FFMPEG = "ffmpeg", "-v", "error", "-y"
_LVQCODEC = sys.executable, "-m", "lvqcodec"


class _Run(NamedTuple):
    seconds: float
    megabytes: float


def run(bench: Bench) -> None:
    sources = sorted((bench.data / "video-large").glob("*.mp4"))
    if not sources:
        raise InputError(f"there is no MP4 clip in {bench.data / 'video-large'}")
    source = next((path for path in sources if path.stem == "dog"), sources[0])
    frames = min(bench.frames or _FRAMES, _FRAMES)
    with tempfile.TemporaryDirectory() as folder:
        clip = Path(folder, "a.y4m")
        scale = "-s", "1280x720", "-pix_fmt", "yuv420p", "-frames:v", str(frames)
        _timed(*_FFMPEG, "-i", source, *scale, clip)
        print_table(
            f"{source.stem}, {frames} frames of 1280×720; `fast` is at effort 1.",
            ["task", "seconds", "against", "ratio", "MB"],
            list(_rows(clip, frames, [name for name in _OPTIONS if name not in bench.without])),
        )


def _rows(clip: Path, frames: int, models: list[str]) -> Iterator[tuple[object, ...]]:
    hevc, stream, back = (clip.with_name(name) for name in ("a.hevc", "a.lvq", "back.y4m"))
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
            ("decode on two cores", two, "playing time", frames / _FPS),
        ):
            ratio = ours.seconds / seconds
            yield f"{model}: {task}", ours.seconds, other, ratio, round(ours.megabytes)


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
