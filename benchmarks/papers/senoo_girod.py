"""Senoo and Girod: the pyramid on Lena, and its allocation of bits (their figure 17)."""

from pathlib import Path

import numpy as np

import lvqcodec
from benchmarks.papers.common import (
    PRESETS,
    Result,
    classic,
    jpeg2000,
    measure,
    print_table,
    trained,
)
from lvqcodec.coding.planes import to_plane
from lvqcodec.picture import Samples
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.schemes.parts.trained.band import LOW, ORIENTATIONS
from lvqcodec.schemes.pyramid import PAPERS_LEVELS, QUANTISER
from lvqcodec.transform import packets
from lvqcodec.transform.qmf import QMF_9

_PAPERS_BPP = 0.136
_ROWS = (
    ("", _PAPERS_BPP),
    ("allocation=distortion", _PAPERS_BPP),
    *((f"quantiser={name}", _PAPERS_BPP) for name in QUANTISER.valid.split("|")[1:]),
    ("", 0.5),
)
_FIGURE_17 = {
    "L3": (0.0224, 1.070),
    "H3": (0.0123, 1.785),
    "V3": (0.0082, 1.107),
    "D3": (0.0078, 1.574),
    "H2": (0.0245, 3.552),
    "V2": (0.0125, 2.761),
    "D2": (0.0134, 2.381),
    "H1": (0.0211, 8.269),
    "V1": (0.0100, 5.059),
    "D1": (0.0033, 5.390),
    "H0": (0.0035, 10.460),
    "V0": (0.0, 4.732),
    "D0": (0.0, 2.468),
}
"""Each band's bits per pixel and its part of the mean squared error, as they print them."""


def run(data: Path, plots: Path) -> None:
    lena = classic(data, "lena")
    results = [
        [measure(lena, "pyramid", f"{preset} {settings}", bpp=bpp) for preset in PRESETS]
        for settings, bpp in _ROWS
    ]
    print_table(
        "Lena: PSNR in dB (bits per pixel)",
        ["options", "ours", "as published"],
        ([row[0] or "defaults", *pair] for row, pair in zip(_ROWS, results, strict=True)),
    )
    figure_17(lena, results[0])
    with trained(data, "pyramid", f"contexts=off bpp={_PAPERS_BPP}") as model:
        rows = [
            [name, measure(lena, "pyramid", "contexts=off", bpp=_PAPERS_BPP, model=each)]
            for name, each in (("contexts=off", None), ("the same, trained for that rate", model))
        ]
    rows.append(["JPEG 2000", "{1:.2f} ({0:.3f})".format(*jpeg2000(lena, _PAPERS_BPP))])
    print_table("Lena without contexts", ["coder", "PSNR in dB (bits per pixel)"], rows)


def figure_17(lena: Samples, results: list[Result]) -> None:
    columns = [*(_allocation(lena, result) for result in results), _FIGURE_17.values()]
    print_table(
        "Figure 17: bits per pixel and mean squared error, by band",
        ["band", "ours: bpp", "MSE", "as published: bpp", "MSE", "the paper: bpp", "MSE"],
        (
            [name, *(cell for bpp, error in cells for cell in (f"{bpp:.4f}", error))]
            for name, *cells in zip(_FIGURE_17, *columns, strict=True)
        ),
    )


def _allocation(lena: Samples, result: Result) -> list[tuple[float, float]]:
    """Split the error of the decoded picture into the bands, which are nearly orthogonal."""
    error = to_plane(lena, 255) - to_plane(lvqcodec.decode(result.stream), 255)
    bands = packets.analyse(error, packets.wavelet_paths(PAPERS_LEVELS), QMF_9)
    bits = result.ledger().facets["band"]
    return [
        (
            bits[f"{len(path)} {ORIENTATIONS[path[-1] - 1]}" if any(path) else LOW] / lena.size,
            float(np.square(band / UNIT).sum()) / lena.size,
        )
        for path, band in bands.items()
    ]
