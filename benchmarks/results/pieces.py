"""What a clip in pieces costs the process that deals them out, the workers, and the file."""

import io
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from benchmarks.papers.common import print_table
from benchmarks.results.bench import Bench
from lvqcodec import encode_video, media
from lvqcodec.api import cluster
from lvqcodec.api.pieces.splitting import Splitter
from lvqcodec.picture import ClipFormat, Frame
from lvqcodec.video.options import ClipOptions

T = TypeVar("T")

_SIZE, _FRAMES, _KEYINT = "640x360", 48, 24
_ROUNDS = 2  # to and fro, so that two jobs have many pieces to share
_SENT_BYTES = 100_000_000


def run(bench: Bench) -> None:
    (source,) = bench.found("video-motion", 1)
    with media.open_input(bench.scaled(source, _SIZE, _FRAMES)) as clip:
        assert isinstance(clip, media.Clip)
        frames = list(clip)
        measure((frames + frames[::-1]) * _ROUNDS, clip.format)


def measure(frames: list[Frame], clip: ClipFormat) -> None:
    def encode(effort: int, jobs: int | None) -> int:
        settings = {"keyint": _KEYINT, "threads": 1, "effort": effort, "jobs": jobs}
        return encode_video(frames, io.BytesIO(), **settings)

    with TemporaryDirectory() as folder:
        splitter = Splitter(frames, clip, ClipOptions(keyint=_KEYINT), Path(folder))
        splitting, again = (_timed(lambda: list(splitter))[1] for _ in range(2))
    raw = sum(plane.nbytes for frame in frames for plane in frame)
    costs = {
        "finding scenes, hashing and spooling": splitting,
        "the same in a later pass": again,
        "through a scheduler to a worker, all three together": raw * _seconds_per_sent_byte(),
    }
    rows = []
    for effort in 1, 5:
        plain, costs[f"coding at effort {effort}"], _ = _timed(lambda e=effort: encode(e, None))
        size, _, one = _timed(lambda e=effort: encode(e, 1))
        _, _, two = _timed(lambda e=effort: encode(e, 2))
        rows.append([str(effort), f"{size / plain - 1:+.2%}", f"{one / two:.2f}"])
    by_frame = ([name, f"{1000 * seconds / len(frames):.2f}"] for name, seconds in costs.items())
    print_table(f"CPU time at {clip.width}×{clip.height}.", ["work", "ms a frame"], by_frame)
    print_table("In pieces.", ["effort", "size against plain", "two jobs against one"], rows)


def _timed(work: Callable[[], T]) -> tuple[T, float, float]:
    """Return the result, and the seconds of this process's CPU and of the clock."""
    cpu, wall = time.process_time(), time.perf_counter()
    result = work()
    return result, time.process_time() - cpu, time.perf_counter() - wall


def _seconds_per_sent_byte() -> float:
    """All three parties are threads of this process, and talk over the loopback."""
    from distributed import LocalCluster

    settings = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **settings) as local,
        cluster.connected(local.scheduler_address) as connection,
    ):
        data = bytes(range(256)) * (_SENT_BYTES // 256)
        connection.submit(len, b"").result()  # the first call also imports
        return _timed(lambda: connection.submit(len, data).result())[1] / len(data)
