"""Cammarota and Poggi: what ordering a codebook costs and saves."""

from pathlib import Path

import numpy as np

from benchmarks.papers.common import classic, measure, print_table, save
from lvqcodec.codebook.clustering import full_search
from lvqcodec.codebook.kohonen import successive_distance
from lvqcodec.model.store import load_model
from lvqcodec.schemes.address import blocks_of
from lvqcodec.schemes.address.book import SAMPLES, AddressBook
from lvqcodec.study.model_plots import draw_model
from lvqcodec.training.codebooks.planes import read_planes

_MODELS = {"none": "none", "fair": "default", "strong": "strong"}
_TRAINING_FILES = "train-images/1[0-5]*.png", "train-video/*.y4m"
_NEAREST = 0.01  # at this step a bit is worth nothing, so each block takes its nearest word


def run(data: Path, plots: Path) -> None:
    _table_1(data)
    save(draw_model(load_model("address", "default")), plots / "address-codewords.png")
    peppers = classic(data, "peppers")

    def cells(options: dict[str, object], **rate: float) -> list[object]:
        result = measure(peppers, "address", options=options, **rate)
        return [len(result.stream), f"{result.bpp:.3f}", result.psnr]

    print_table(
        "Table 2: Peppers with predicted addresses",
        ["ordering", "bytes", "bpp", "PSNR", "bytes at 29.6 dB"],
        (
            [name, *cells({"ordering": name}, step=_NEAREST)]
            + (cells({"ordering": name}, psnr=29.6)[:1] if name != "strong" else ["–"])
            for name in _MODELS
        ),
    )
    print_table(
        "Tables 3 and 4: Peppers with quantised addresses",
        ["ordering", "max-loss", "bytes", "bpp", "PSNR"],
        (
            [name, loss, *cells({"ordering": name, "addresses": "vq", "max-loss": loss})]
            for name in ("fair", "strong")
            for loss in (25, 50, 100, 200)
        ),
    )


def _table_1(data: Path) -> None:
    files = [path for pattern in _TRAINING_FILES for path in sorted(data.glob(pattern))]
    planes = read_planes(files, 4 << 20, np.random.default_rng(0)).pictures
    vectors = np.concatenate([blocks_of(plane).reshape(-1, 16) for plane in planes])
    rows = []
    for name, model in _MODELS.items():
        words = AddressBook.read(load_model("address", model), SAMPLES).levels
        error = float(np.mean(np.square(vectors - words[full_search(vectors, words)])))
        rows.append([name, error, successive_distance(words)])
    print_table("Table 1: the codebooks on their training set", ["ordering", "MSE", "D1"], rows)
