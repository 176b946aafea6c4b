import json
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from lvqcodec.model import store
from tests.study.helpers import coarse_codec, read_rows, untimed, wait_for_rows, wait_until

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")

LOOPBACK_ONLY = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"


@pytest.fixture
def start(tmp_path):
    """Start Python with these arguments, and end it with the test."""
    with ExitStack() as stack:

        def started(line, folder):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([sys.executable, "-m", *line.split()], cwd=folder, **quiet)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield started


def test_with_a_worker_killed_midway_the_rows_equal_a_local_runs(lvq, start, tmp_path, monkeypatch):
    # Otherwise the other worker may call on the dead one for 30 s.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")
    (elsewhere := tmp_path / "elsewhere").mkdir()  # where the sweep's relative paths lead nowhere
    card = elsewhere / "scheduler.json"
    start(f"dask scheduler {LOOPBACK_ONLY} --port 0 --scheduler-file {card.name}", elsewhere)
    wait_until(lambda: card.exists() and card.read_text().endswith("}"))
    address = json.loads(card.read_text())["address"]
    worker = f"dask worker {address} {LOOPBACK_ONLY} --nthreads 1 --no-nanny --local-directory ."
    victim, _ = start(worker, elsewhere), start(worker, elsewhere)
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    shutil.copy(Path(store.__file__).with_name("shipped") / "lvq-default.lvqm", "own.lvqm")
    Path("b_48x48.yuv").write_bytes(bytes(range(256)) * 27)
    call = "sweep a.png b_48x48.yuv --step 8,12,16,24,32,48 --model own.lvqm --against jpeg"
    Path("coarse.toml").write_text(coarse_codec(rates="[2]"))
    call += ",coarse.toml --metric vmaf"
    sweep = start(f"lvqcodec {call} -o rd.csv --scheduler {address}", tmp_path)
    wait_for_rows(2)
    victim.kill()
    assert len(read_rows()) < 23
    assert sweep.wait(120) == 0
    lvq(f"{call} -o local.csv -j 1")
    assert untimed(read_rows()) == untimed(read_rows("local.csv"))


def test_an_unreachable_scheduler_is_named(lvq):
    import dask

    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "cannot reach" in lvq(f"sweep a.png --scheduler {address}", 1).err


def test_without_dask_the_extra_is_named(lvq, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in lvq("sweep a.png --scheduler unused", 2).err
