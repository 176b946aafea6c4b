"""The library and lvqdec, as `make lvqdec` has built them."""

import os
import shlex
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LVQDEC = shlex.split(os.environ.get("LVQDEC", "")) or [str(ROOT / "build" / "lvqdec")]
"""It may be given with an emulator before it."""

needs_lvqdec = pytest.mark.skipif(not Path(LVQDEC[-1]).exists(), reason="run `make lvqdec` first")


def lvqdec(*words, **options):
    return subprocess.run([*LVQDEC, *map(str, words)], capture_output=True, **options)
