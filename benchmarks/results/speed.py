"""CPU time on one thread, as ratios to peers in the same run, so that machines matter less."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec.api.settings import Encoding
from lvqcodec.errors import LvqError
from lvqcodec.study.codec import Codec, Point
from lvqcodec.study.own import combinations
from lvqcodec.study.peers.clips import FfmpegPeer
from lvqcodec.study.peers.pictures import PillowPeer
from lvqcodec.study.rows import Row
from lvqcodec.study.task import Original, Task, perform

_RUNS = 3
Line = tuple[str, float, float, float]
"""What is compared, our seconds, the other's, and their ratio."""


def run(bench: Bench) -> None:
    paths = [] if {"avif", "jpeg2000"} & {*bench.without} else bench.found("kodak", 3)
    pictures = [list(_picture(bench, Original.inspect(path, bench.reading))) for path in paths]
    lines = [
        (same[0][0], *map(geometric_mean, zip(*(line[1:] for line in same), strict=True)))
        for same in zip(*pictures, strict=True)
    ]
    if "x265" not in bench.without:
        lines += _clip(Original.inspect(bench.clip, bench.reading))
    start = min(_seconds("-m", "lvqcodec", "--help") for _ in range(_RUNS))
    numpy = min(_seconds("-c", "import numpy") for _ in range(_RUNS))
    lines.append(_line("`--help` / import of NumPy", start, numpy))
    print_table(
        f"CPU seconds on one thread. Pictures: geometric means over {len(pictures)} of kodak, all "
        f"at the size of AVIF's quality 45, each the best of {_RUNS}. Clips: whole commands.",
        ["task", "ours", "other", "ratio"],
        ((task, f"{ours:.3f}", f"{other:.3f}", ratio) for task, ours, other, ratio in lines),
    )


def _picture(bench: Bench, original: Original) -> Iterator[Line]:
    avif = _best(original, PillowPeer("avif", [Point("quality", 45)]))
    jpeg2000 = _best(original, PillowPeer("jpeg2000", [Point("bpp", avif["bpp"])]))
    for own in combinations(Encoding(), [Point("bytes", avif["bytes"])], models=bench.models):
        ours = _best(original, own)
        yield _line(
            f"{own.name}: encode / AVIF speed 4", ours["encode_seconds"], avif["encode_seconds"]
        )
        yield _line(
            f"{own.name}: decode / OpenJPEG", ours["decode_seconds"], jpeg2000["decode_seconds"]
        )


def _clip(original: Original) -> Iterator[Line]:
    x265 = _best(original, FfmpegPeer("x265", [Point("crf", 26)], Encoding()), runs=1)
    playing_time = 8 * x265["bytes"] / (1000 * x265["kbps"])
    frames = original.reading.excerpt.frames
    options = ["--step=14", "--threads=1", "--quiet", *[f"--frames={frames}"] * bool(frames)]
    with tempfile.TemporaryDirectory() as folder:
        stream, back = Path(folder, "a.lvq"), Path(folder, "a.y4m")
        encode = _seconds("-m", "lvqcodec", "encode", original.path, stream, *options)
        decode = min(_seconds("-m", "lvqcodec", "decode", stream, back) for _ in range(_RUNS))
    name = Path(original.path).stem
    yield _line(
        f"{name}: encode at step 14 / x265 veryslow at CRF 26", encode, x265["encode_seconds"]
    )
    yield _line(f"{name}: decode / playing time", decode, playing_time)


def _line(task: str, ours: float, other: float) -> Line:
    return task, ours, other, ours / other


def _best(original: Original, codec: Codec, runs: int = _RUNS) -> Row:
    outcomes = [perform(Task(original, codec, codec.points[0])) for _ in range(runs)]
    if error := outcomes[0].error:
        raise LvqError(error)
    rows = [outcome.report for outcome in outcomes if outcome.report]
    return rows[0] | {k: min(row[k] for row in rows) for k in ("encode_seconds", "decode_seconds")}


def _seconds(*arguments: str | Path) -> float:
    """Run Python, and return the CPU time that it took."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise LvqError(f"python {' '.join(map(str, arguments))} has failed")
    return usage.ru_utime + usage.ru_stime
