"""Cammarota and Poggi: what ordering a codebook costs and saves."""

from pathlib import Path

import numpy as np

from benchmarks.papers.common import (
    PAPER,
    PRESETS,
    classic,
    measure,
    print_table,
    save,
    trained,
    training_pictures,
)
from lvqcodec.codebook.clustering import full_search
from lvqcodec.codebook.kohonen import successive_distance
from lvqcodec.model.store import load_model
from lvqcodec.schemes import open_scheme
from lvqcodec.schemes.address import blocks_of
from lvqcodec.schemes.address.book import SAMPLES, AddressBook
from lvqcodec.study.model_plots import draw_model

_ORDERINGS = "none", "fair", "strong"
_NEAREST = "search=off"


def run(data: Path, plots: Path) -> None:
    _table_1(data)
    save(draw_model(load_model("address", "default")), plots / "address-codewords.png")
    peppers = classic(data, "peppers")

    def cells(settings: str, **arguments: object) -> list[object]:
        result = measure(peppers, "address", settings, **arguments)
        return [len(result.stream), result]

    with trained(data, "address", "swaps=off", clips=True) as unswapped:
        print_table(
            "Table 2: Peppers with predicted addresses",
            ["coder", "bytes", "PSNR in dB (bits per pixel)"],
            [
                *(
                    [f"{name} {variant}", *cells(f"ordering={name} {variant}")]
                    for variant in (_NEAREST, f"{_NEAREST} gain=off", PAPER)
                    for name in _ORDERINGS
                ),
                [f"fair {_NEAREST}, trained with swaps=off", *cells(_NEAREST, model=unswapped)],
                *([f"{n}, searched", *cells(f"ordering={n}", psnr=29.6)] for n in _ORDERINGS[:2]),
            ],
        )
    print_table(
        "Tables 3 and 4: Peppers with quantised addresses",
        ["ordering", "max-loss", "ours", "as published"],
        (
            [name, loss]
            + [cells(f"{p} ordering={name} addresses=vq max-loss={loss}")[1] for p in PRESETS]
            for name in _ORDERINGS[1:]
            for loss in (25, 50, 100, 200)
        ),
    )


def _table_1(data: Path) -> None:
    planes = training_pictures(data, clips=True)
    vectors = np.concatenate([blocks_of(plane).reshape(-1, 16) for plane in planes])

    def cells(ordering: str, preset: str) -> list[object]:
        model = open_scheme("address", {"ordering": ordering, "preset": preset}).model
        assert model
        words = AddressBook.read(model, SAMPLES).levels
        error = float(np.mean(np.square(vectors - words[full_search(vectors, words)])))
        return [error, successive_distance(words)]

    print_table(
        "Table 1: the codebooks on their training set",
        ["ordering", "ours: MSE", "D1", "as published: MSE", "D1"],
        ([name, *cells(name, "ours"), *cells(name, "paper")] for name in _ORDERINGS),
    )
