"""The examples of docs/vq.md."""

import csv
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from PIL import Image

from lvqcodec.schemes.parts import external

ROOT = Path(__file__).resolve().parents[2]
UNDER_SPAWN = (
    "import multiprocessing, lvqcodec.cli;"
    "multiprocessing.set_start_method('spawn'); lvqcodec.cli.main()"
)


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/vq.md").read_text("utf-8"), re.S)


def test_the_python_examples_hold(monkeypatch):
    monkeypatch.setattr(external, "_DEFINED", {})
    names = {}
    for example in examples("python"):
        exec(example, names)
    assert {"e8", "shell", "book", "data"} <= set(names)


def test_the_commands_sweep_a_users_scheme_in_spawned_workers(tmp_path, photo):
    (scheme,) = (text for text in examples("python") if text.startswith("# mine.py"))
    (tmp_path / "mine.py").write_text(scheme, "utf-8")
    Image.fromarray(photo[:48, :64]).save(tmp_path / "photo.png")
    export, *commands = (shlex.split(line) for line in examples("sh")[0].splitlines())
    environment = os.environ | dict([export[1].split("=")]) | {"PYTHONPATH": str(ROOT)}
    for _, *arguments in commands:
        command = sys.executable, "-c", UNDER_SPAWN, *arguments
        subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    with (tmp_path / "rows.csv").open() as file:
        codecs = sorted(row["codec"] for row in csv.DictReader(file))
    assert codecs == sorted(2 * ["mine lattice=D4", "mine lattice=Z4", "zerotree"])
    assert (tmp_path / "photo.lvq").stat().st_size <= 48 * 64 / 8
    with Image.open(tmp_path / "back.png") as back:
        assert back.size == (64, 48)
