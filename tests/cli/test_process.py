"""What shows only in a process of its own: imports, signals and pipes."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import lvqcodec
from lvqcodec.api import batch
from lvqcodec.cli import COMMANDS
from lvqcodec.schemes import scheme_class

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(lvqcodec.__file__).parents[1])}


UNDER_SPAWN = """
import multiprocessing, signal
multiprocessing.set_start_method("spawn")
from lvqcodec.cli import main
main()
"""


def start(line, *python_options, program=("-m", "lvqcodec"), **variables):
    words = [sys.executable, *python_options, *program, *line.split()]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    # A test run in the background ignores Ctrl-C, and its children would inherit that.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(words, env=ENVIRONMENT | variables, **pipes)
    finally:
        signal.signal(signal.SIGINT, earlier)


def imported_by(line):
    _, log = start(line, "-X", "importtime").communicate()
    return {row.rpartition("|")[2].strip() for row in log.decode().splitlines()}


def test_help_and_decoding_import_nothing_heavy(lvq):
    assert {"click", "numpy"} & imported_by("--help") == {"click"}
    lvq("encode a.png a.lvq")
    heavy = {"scipy", "torch", "pywt", "PIL", "tqdm", "matplotlib", "lvqcodec.video"}
    assert {"numpy", *heavy} & imported_by("decode a.lvq b.ppm") == {"numpy"}


def test_a_clip_imports_only_its_own_coder(lvq):
    needless = {"scipy", "torch", "pywt", "PIL", "tqdm", "matplotlib", "lvqcodec.still.encoder"}
    assert {"numpy", *needless} & imported_by("encode a.y4m a.lvq --frames 2") == {"numpy"}
    needless |= {"logging", "lvqcodec.video.encoder", "lvqcodec.video.motion.blocks.search"}
    assert {"numpy", *needless} & imported_by("decode a.lvq b.y4m") == {"numpy"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example(lvq, name):
    assert f"  lvqcodec {name} " in lvq(f"{name} --help").out.decode()


def test_the_help_of_encode_lists_the_schemes(lvq):
    text = lvq("encode --help").out.decode()
    assert "\nClips:\n" in text and "\n  eclvq " in text
    text = lvq("encode --scheme eclvq --help").out.decode()
    assert all(f"{option.name}=" in text for option in scheme_class("eclvq").options)
    assert lvqcodec.__version__ in lvq("--version").out.decode()


def test_the_shell_can_complete_a_scheme():
    words = {"COMP_WORDS": "lvqcodec encode --scheme ze", "COMP_CWORD": "3"}
    out, _ = start("", _LVQCODEC_COMPLETE="bash_complete", **words).communicate()
    assert out.split() == [b"plain,zerotree"]


def test_a_closed_pipe_ends_quietly(lvq):
    lvq("encode a.y4m a.lvq --frames 1")
    with start("decode - -") as process:
        process.stdout.close()
        process.stdin.write(Path("a.lvq").read_bytes())
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_an_interrupted_recording_is_kept_as_a_cut_stream(lvq):
    header, *frames = Path("a.y4m").read_bytes().split(b"FRAME\n")
    with start("encode - kept.lvq --low-delay --recon - --quiet") as process:
        process.stdin.write(b"FRAME\n".join([header, *frames[:3]]))
        process.stdin.flush()
        shown = process.stdout.read(len(header) + 3 * (6 + len(frames[0])))
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert "frame 3 is the first lost" in lvq("decode kept.lvq b.y4m --salvage", 1).err
    assert Path("b.y4m").read_bytes() == shown


def test_training_without_torch_names_the_extra(lvq):
    Path("torch.py").write_text("raise ModuleNotFoundError(name='torch')")
    process = start("train a.png -o own.lvqm")  # `python -m` looks in this folder first
    assert b"[train]" in process.communicate()[1]
    assert process.returncode == 2


@pytest.mark.parametrize(
    "program", [("-m", "lvqcodec"), ("-c", UNDER_SPAWN)], ids=["fork", "spawn"]
)
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_batch_leaves_no_process_and_no_part_of_a_file(
    lvq, testdata, ending, program
):
    for name in "b.png", "c.png":
        Path(name).symlink_to(testdata / "cat.png")
    with start(
        "encode b.png c.png --out-dir coded --bpp 2 --threads 2 --quiet", program=program
    ) as process:
        while process.poll() is None and not list(Path().glob("coded/.*")):
            time.sleep(0.01)
        process.send_signal(ending)
        assert process.stderr.read() == b""  # which ends only when the workers have ended
    assert not list(Path().glob("coded/.*"))


def _kill_own_process(source, output):
    os.kill(os.getpid(), signal.SIGKILL)


def test_a_batch_ends_with_an_error_if_a_worker_is_killed():
    with pytest.raises(lvqcodec.LvqError, match="a worker process was killed"):
        list(batch.run(_kill_own_process, {"a.png": "a.lvq", "b.png": "b.lvq"}, processes=2))


DEAF = """
import hashlib, sys
from lvqcodec.api import pictures
from lvqcodec.cli import main
pictures.encode_with = lambda *_: hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
main()
"""


@pytest.mark.parametrize("line", ["encode a.png coded/a.lvq", "encode a.png b.png --out-dir coded"])
def test_a_long_call_into_c_does_not_hold_up_an_interrupt(lvq, line):
    Path("coded").mkdir()
    Path("b.png").write_bytes(Path("a.png").read_bytes())
    with start(f"{line} --threads 2 --quiet", program=("-c", DEAF)) as process:
        while process.poll() is None and not list(Path().glob("coded/.*")):
            time.sleep(0.01)
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert not list(Path("coded").iterdir())
