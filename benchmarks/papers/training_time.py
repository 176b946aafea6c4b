"""How long each trained scheme takes to learn from ten 512×512 pictures, with its defaults."""

import time
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.papers.common import grey, print_table
from lvqcodec.training.run import train_to_file


def run(data: Path, plots: Path) -> None:
    paths = sorted((data / "train-images").glob("*.png"))
    files = list(islice((str(path) for path in paths if grey(path).shape == (512, 512)), 10))
    print_table(
        f"Training on {len(files)} pictures of 512×512",
        ["scheme", "CPU seconds"],
        ([scheme, _seconds(scheme, files)] for scheme in ("tslvq", "pyramid", "address")),
    )


def _seconds(scheme: str, files: list[str]) -> float:
    with TemporaryDirectory() as folder:
        started = time.process_time()
        train_to_file(
            files,
            str(Path(folder, "model.lvqm")),
            scheme=scheme,
            options={},
            start=None,
            seed=0,
            progress=lambda done, total: None,
        )
        return time.process_time() - started
