"""What each lattice gains over Z^n, under the default networks with their tables fitted anew."""

import os
import subprocess
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path

from benchmarks.results.bench import TESTDATA, Bench
from lvqcodec.errors import LvqError
from lvqcodec.model.store import load_model

_LATTICES = "z", "d4", "e8", "bw16", "trellis"
_FITTED_ON, _MEASURED_ON = 32, 4


def run(bench: Bench) -> None:
    has_training = (bench.data / "train-images").is_dir()  # the measured pictures must not serve
    training = (
        bench.found("train-images", _FITTED_ON) if has_training else [str(TESTDATA / "cat.png")]
    )
    models = [os.path.relpath(_refitted(lattice, training, bench.rows)) for lattice in _LATTICES]
    source = f"{len(training)} of train-images" if has_training else "testdata/cat.png"
    print(f"The tables are fitted on {source}.\n")
    bench.sweep(
        "lattices", bench.found("kodak", _MEASURED_ON), "--step 4,8,16,32,64", models=models
    )


def _refitted(lattice: str, files: Sequence[str], folder: Path) -> Path:
    origin = zlib.crc32(ascii(files).encode(), zlib.crc32(load_model("lvq", "default").hash))
    path = folder / f"{lattice}-{origin:08x}.lvqm"
    if not path.exists():
        settings = "mode=picture", "rounds=0", f"lattice={lattice}"
        call = [sys.executable, "-m", "lvqcodec", "train", *files, "-o", str(path), "--quiet"]
        if subprocess.run([*call, "--from=default", *(f"--set={s}" for s in settings)]).returncode:
            raise LvqError(f"cannot fit a model for the lattice {lattice}")
    return path
