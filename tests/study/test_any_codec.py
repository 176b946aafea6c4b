import json
import re
import shutil
import zlib
from pathlib import Path

import numpy as np
import psutil
import pytest

from lvqcodec.cli import run
from lvqcodec.study.peers.command import read_peer
from tests.study.helpers import coarse_codec, python_words, read_rows, wait_until
from tests.study.test_resume import is_alive

CALL = "sweep a.y4m --frames 2 --step 30 --effort 1 --against c.toml -o rd.csv -j 1"
COPY = "import shutil, sys; shutil.copy(*sys.argv[1:3])"


def documented(name):
    page = (Path(__file__).parents[2] / "docs/sweeps.md").read_text("utf-8")
    return re.search(rf"`{name}`.*?```toml\n(.*?)```", page, re.DOTALL)[1]


def test_the_rows_have_the_size_of_its_stream_and_the_error_of_its_output(lvq):
    Path("c.toml").write_text(coarse_codec())
    lvq(CALL)
    frames = Path("a.y4m").read_bytes().split(b"FRAME\n")[1:3]
    samples = np.frombuffer(b"".join(frames), np.uint8)
    for row, bits in zip(read_rows()[1:], (1, 3, 5), strict=True):
        coarse = samples >> bits << bits
        assert (row["codec"], row["rate"]) == ("coarse", f"rate={bits}")
        assert int(row["bytes"]) == len(zlib.compress(coarse.tobytes()))
        expected = 10 * np.log10(255**2 / np.mean((samples - coarse).astype(float) ** 2))
        assert float(row["psnr"]) == pytest.approx(expected, abs=1e-4)
        assert "SHA-256" in row["settings"]


def test_rows_are_kept_until_a_command_changes(lvq):
    Path("c.toml").write_text(coarse_codec(version='"1.0"'))
    lvq(CALL)
    before = read_rows()
    assert lvq(CALL).err == "" and read_rows() == before
    assert before[1]["settings"].startswith("1.0: ")
    Path("c.toml").write_text(coarse_codec().replace("import sys, zlib", "import zlib, sys"))
    assert "measuring 3 of the rows" in lvq(CALL).err


def test_no_shell_reads_the_words(lvq, tmp_path, monkeypatch):
    (scratch := tmp_path / "my files; $HOME").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    check = "import sys; assert sys.argv[3:] == ['$HOME *', '{' 'rate}', '64x48']; "
    words = "{input}", "{stream}", "$HOME *", "{{rate}}", "{width}x{height}"
    encode, decode = python_words(check + COPY, *words), python_words(COPY, "{stream}", "{output}")
    codec = coarse_codec(encode=encode, decode=decode, rates='["only"]', input=None)
    Path("my, codec.toml").write_text(codec, "utf-8-sig")
    assert not run(["sweep", "a.png", "--step=30", "--against", "my, codec.toml", "-o", "rd.csv"])
    assert (read_rows()[1]["rate"], read_rows()[1]["max_error"]) == ("rate=only", "0")


@pytest.mark.parametrize(
    ("step", "program", "words"),
    [
        (
            "encode",
            "raise SystemExit('no licence')",
            "encode has failed, with status 1: no licence",
        ),
        ("encode", "pass", "nothing in {stream}"),
        ("decode", "import sys; open(sys.argv[2], 'wb').write(bytes(9216))", "1 frames, not 2"),
    ],
)
def test_a_failure_costs_only_its_own_points(lvq, step, program, words):
    files = ("{input}", "{stream}", "{rate}") if step == "encode" else ("{stream}", "{output}")
    Path("c.toml").write_text(coarse_codec(**{step: python_words(program, *files)}))
    assert lvq(CALL, 1).err.count(words) == 1
    assert [row["codec"] for row in read_rows()] == ["lvq effort=1"]


def test_a_missing_program_is_named_and_the_rest_goes_on(lvq):
    Path("c.toml").write_text(coarse_codec(encode='["./gone", "{input}", "{stream}", "{rate}"]'))
    assert "cannot run ./gone" in lvq(CALL, 1).err
    assert len(read_rows()) == 1


def test_a_codec_that_hangs_is_ended_with_its_children(lvq):
    program = """import os, time
if not os.fork(): open('child', 'w').write(str(os.getpid()))
time.sleep(600)"""
    encode = python_words(program, "{input}", "{stream}")
    Path("c.toml").write_text(coarse_codec(encode=encode, rates="[1]", timeout="2"))
    assert "no end after 2 s" in lvq(CALL, 1).err
    child = int(Path("child").read_text())
    wait_until(lambda: not (psutil.pid_exists(child) and is_alive(psutil.Process(child))))


def test_a_deeper_output_is_rounded_to_the_depth_of_the_source(lvq, ffmpeg):
    deepen = "-vf scale=in_range=tv:out_range=tv -pix_fmt yuv420p10le -strict -1"
    decode = json.dumps(["ffmpeg", "-i", "{stream}", *deepen.split(), "{output}"])
    encode = python_words(COPY, "{input}", "{stream}")
    codec = coarse_codec(encode=encode, decode=decode, rates="[0]", input=None, stream='".y4m"')
    Path("c.toml").write_text(codec)
    lvq(CALL)
    assert read_rows()[1]["max_error"] == "0"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"encode": '"x {input} {stream}"'}, 'encode = ["program", "{input}", "{stream}"]'),
        ({"encode": '["x", "{input}", "{stream}"]'}, "lacks {rate}"),
        ({"decode": '["x", "{stream}"]'}, "lacks {output}"),
        ({"decode": '["x", "{stream}", "{out}"]'}, "{out} in its decode"),
        ({"rates": None}, "rates = ["),
        ({"rates": "[1,"}, "line"),
        ({"rate": "[1]"}, "the key 'rate'"),
        ({"output": '"png"'}, "must both be"),
        ({"timeout": "0"}, "seconds"),
    ],
)
def test_a_wrong_description_is_refused_before_any_work(lvq, change, words):
    Path("c.toml").write_text(coarse_codec(**change))
    assert words in lvq(CALL, 2).err
    assert not Path("rd.csv").exists()


def test_the_documented_description_of_cjxl_runs(lvq):
    if not shutil.which("cjxl"):
        pytest.skip("cjxl is not installed")
    Path("c.toml").write_text(documented("cjxl.toml"))
    lvq("sweep a.png --step 30 --against c.toml -o rd.csv -j 1")
    decibels = [float(row["psnr"]) for row in read_rows()[1:]]
    assert len(decibels) == 4 and decibels == sorted(decibels, reverse=True) and decibels[-1] > 25


def test_the_documented_description_of_vvc_is_one_for_clips(tmp_path):
    (path := tmp_path / "vvc.toml").write_text(documented("vvc.toml"))
    assert read_peer(str(path)).kinds == ["clip"]
