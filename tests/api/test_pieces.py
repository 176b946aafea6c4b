"""Clips in pieces: on processes, after an interruption, and on a cluster of our own."""

import io
import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import lvqcodec
from lvqcodec.api.pieces import splitting, work
from lvqcodec.container import Kind, StreamReader
from tests.format.test_golden import GOLDEN
from tests.study.helpers import wait_until

LOOPBACK_ONLY = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
QUICK = {"effort": 1, "model": "fast", "keyint": 10}


@pytest.fixture(autouse=True)
def _short_pieces(monkeypatch):
    monkeypatch.setattr(splitting, "_FEWEST_FRAMES", 4)


@pytest.fixture(scope="module")
def frames(photo):
    """Two pans, with a cut at frame 17."""
    first = [photo[n : n + 48, :64, 1] for n in range(17)]
    return first + [255 - photo[70:118, 2 * n : 2 * n + 64, 0] for n in range(23)]


def encode(frames, path=None, **options):
    with path.open("wb") if path else io.BytesIO() as file:
        lvqcodec.encode_video(frames, file, **QUICK | options)
        return path.read_bytes() if path else file.getvalue()


def psnrs(data, frames):
    pairs = zip(lvqcodec.decode_video(data), frames, strict=True)
    return np.array([-10 * np.log10(np.mean((a[0] / 255 - b / 255) ** 2)) for a, b in pairs])


def keys(data):
    return [chunk.frame for chunk in StreamReader(io.BytesIO(data)) if chunk.kind == Kind.KEY]


@pytest.fixture
def coded_pieces(monkeypatch):
    """List the first frame of each piece that this process codes."""
    starts, code = [], work._code_here

    def listing(task):
        starts.append(task.piece.start)
        return code(task)

    monkeypatch.setattr(work, "_code_here", listing)
    return starts


def test_the_pieces_are_nearly_the_plain_stream_whoever_codes_them(frames):
    plain, pieces = encode(frames), encode(frames, jobs=1)
    assert pieces == encode(frames, jobs=3) == encode(iter(frames), jobs=2)
    assert keys(pieces) == keys(plain) == [0, 10, 17, 27, 37]
    assert len(pieces) < 1.02 * len(plain)
    assert np.abs(psnrs(pieces, frames) - psnrs(plain, frames)).max() < 0.3


@pytest.mark.parametrize("rate", [{"bytes": 5000}, {"kbps": 30}], ids=str)
def test_a_size_holds_and_the_quality_is_even(frames, rate):
    data = encode(frames, jobs=1, **rate)
    assert 4900 <= len(data) <= 5000
    first, second = psnrs(data, frames)[17:27].mean(), psnrs(data, frames)[27:37].mean()
    assert abs(first - second) < 1


def test_a_psnr_and_a_bound_hold(frames):
    mean_square = np.mean(10 ** (-psnrs(encode(frames, jobs=1, psnr=36), frames) / 10))
    assert 36 <= -10 * np.log10(mean_square) < 36.2
    decoded = np.array(list(lvqcodec.decode_video(encode(frames, jobs=1, max_error=5))), int)
    assert np.abs(decoded[:, 0] - frames).max() <= 5


def test_what_pieces_cannot_do_is_refused(frames, tmp_path):
    with pytest.raises(lvqcodec.UsageError, match="pipe"):
        encode(iter(frames), jobs=1, kbps=30)
    with pytest.raises(lvqcodec.UsageError, match="--buffer"):
        encode(frames, jobs=1, kbps=30, buffer=1)
    with pytest.raises(lvqcodec.TargetError, match="the smallest has"):
        encode(frames[:12], tmp_path / "c.lvq", jobs=1, bytes=20)
    assert [path.name for path in tmp_path.iterdir()] == ["c.lvq"]


def interrupt(frames, path, **options):
    def stop(done):
        if done >= 27:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(frames, path, jobs=1, progress=stop, **options)


def test_an_interrupted_encode_goes_on_and_then_leaves_nothing(frames, tmp_path, coded_pieces):
    interrupt(frames, path := tmp_path / "c.lvq")
    assert encode(frames, path, jobs=1, threads=2) == encode(frames, jobs=1)
    assert coded_pieces[:5] == [0, 10, 17, 27, 37] and len(coded_pieces) == 10
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("options", [{"step": 13}, {"fps": 25}, {"model": "default"}], ids=str)
def test_pieces_of_other_options_are_not_taken(frames, tmp_path, coded_pieces, options):
    interrupt(frames, path := tmp_path / "c.lvq")
    encode(frames, path, jobs=1, **options)
    assert coded_pieces[3:] == [0, 10, 17, 27, 37]


def test_pieces_of_other_samples_and_damaged_ones_are_not_taken(frames, tmp_path, coded_pieces):
    interrupt(frames, path := tmp_path / "c.lvq")
    changed = [frame.copy() for frame in frames]
    changed[12][5, 5] ^= 1
    interrupt(changed, path)
    assert coded_pieces[3:] == [10]
    for piece in (tmp_path / ".c.lvq.pieces").iterdir():
        piece.write_bytes(piece.read_bytes()[:-1] + b"x")
    assert encode(frames, path, jobs=1) == encode(frames, jobs=1) and len(coded_pieces) == 14


def test_only_a_few_pieces_are_read_ahead(frames):
    read, ahead = [], []
    source = (read.append(frame) or frame for frame in frames * 3)
    encode(source, jobs=2, progress=lambda done: ahead.append(len(read) - done))
    assert len(read) == 120 and max(ahead) <= 3 * QUICK["keyint"] + 3


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """Start a scheduler. Give its address, and a function that adds a worker and waits for it."""
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    # Otherwise a worker may call on a dead one for 30 s.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")
    with ExitStack() as stack:

        def start(line):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            words = sys.executable, "-m", "dask", *line.split(), *LOOPBACK_ONLY.split()
            process = stack.enter_context(subprocess.Popen(words, cwd=tmp_path, **quiet))
            stack.callback(process.kill)
            return process

        def add_worker(options=""):
            count = len(client.nthreads())
            process = start(
                f"worker {address} --nthreads 1 --no-nanny --local-directory . {options}"
            )
            client.wait_for_workers(count + 1, timeout=120)
            return process

        start(f"scheduler --port 0 --scheduler-file {(card := tmp_path / 'card.json').name}")
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        yield address, add_worker


def test_a_cluster_that_loses_a_worker_writes_the_same_bytes(
    frames, cluster, tmp_path, monkeypatch
):
    address, add_worker = cluster
    victim, _ = add_worker(), add_worker()
    monkeypatch.chdir(GOLDEN)  # so that the model's path leads nowhere for a worker
    options = {"model": "lvq.lvqm"}
    data = encode(frames * 2, scheduler=address, progress=lambda _: victim.kill(), **options)
    assert victim.poll() is not None and data == encode(frames * 2, jobs=1, **options)
    Path(tmp_path, "older.py").write_text("import lvqcodec\nlvqcodec.__version__ = '2.9'\n")
    add_worker("--preload older.py")
    with pytest.raises(lvqcodec.LvqError, match=r"has lvqcodec 2\.9, and this is"):
        encode(frames, scheduler=address)


def test_a_scheduler_that_does_not_answer_is_named(frames):
    dask = pytest.importorskip("dask", reason="the extra `cluster` is not installed")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with (
            dask.config.set({"distributed.comm.timeouts.connect": "1s"}),
            pytest.raises(lvqcodec.LvqError, match=f"cannot reach a Dask scheduler at {address}"),
        ):
            encode(frames, scheduler=address)
