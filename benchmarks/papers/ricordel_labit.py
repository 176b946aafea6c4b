"""Ricordel and Labit: which lattice a tree should embed, and `tslvq` on pictures."""

from pathlib import Path

import numpy as np

from benchmarks.papers.common import classic, jpeg2000, measure, plot, print_table
from benchmarks.papers.sources import rate_and_snr, snr_at, write_indices
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.grids import Grid, grid_of
from lvqcodec.codebook.lattice_tree import FullTree, reach
from lvqcodec.codebook.numbers import Vectors, energies
from lvqcodec.entropy import Writer

_VECTORS = 60_000
_DEPTH = 3
_SLOPES = 2.0, 0.6, 0.3, 0.1, 0.04
_LEAF_BITS = 150  # keeps cells that hold few vectors whole, as the paper's training ratio does
_RATES = 0.25, 0.5, 1.0, 1.5
_VARIANTS = (
    {},
    {"lattice": "D4"},
    {"lattice": "E8"},
    {"branches": "on"},
    {"contexts": "off"},
    {"wavelet": "bior4.4"},
)


def run(data: Path, plots: Path) -> None:
    figure_1(plots)
    lena = classic(data, "lena")
    rows = (
        [
            " ".join(f"`{key}={value}`" for key, value in options.items()) or "defaults",
            measure(lena, "tslvq", bpp=0.25, options=options).psnr,
        ]
        for options in _VARIANTS
    )
    print_table(
        "Lena at 0.25 bpp", ["options", "PSNR"], [*rows, ["JPEG 2000", jpeg2000(lena, 0.25)[1]]]
    )


def figure_1(plots: Path) -> None:
    curves = {}
    for dimension in 4, 8:
        vectors = np.random.default_rng(0).standard_normal((_VECTORS, dimension), np.float32)
        for dense in False, True:
            grid = grid_of(dimension, dense)
            curves[grid.name] = _curve(grid, vectors)
    print_table(
        "Figure 1: SNR of greedily grown trees on a Gaussian source, by bits per sample",
        ["lattice", "first split: bits", "SNR", *_RATES],
        (
            [name, *curve[0], *(snr_at(rate, curve) for rate in _RATES)]
            for name, curve in curves.items()
        ),
    )
    most = max(curve[-1][0] for curve in curves.values())
    curves["Shannon bound"] = [(0.0, 0.0), (most, 6.02 * most)]
    title = "Trees of lattices on a Gaussian source"
    plot(plots / "tslvq-gaussian.png", title, curves, "bits per sample", "SNR (dB)")


def _curve(grid: Grid, vectors: Vectors) -> list[tuple[float, float]]:
    """Measure on the training sequence, scaled by the paper's F so that the tree just holds it."""
    factor = reach(grid, _DEPTH) / float(np.sqrt(energies(vectors).max()))
    scaled = factor * vectors
    full, points = FullTree(grid, _DEPTH, scaled, _LEAF_BITS), []
    for slope in _SLOPES:
        tree = full.subtree(full.grow(slope * factor**2), len(vectors), 1)
        leaves, writer = tree.locate(scaled), Writer()
        write_indices(writer, leaves, leaves, len(tree))
        points.append(rate_and_snr(writer, vectors, cell_means(tree, scaled)[leaves] / factor))
    return points
