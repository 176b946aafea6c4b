"""Ricordel and Labit: which lattice a tree should embed, and `tslvq` on pictures."""

from pathlib import Path

import numpy as np

from benchmarks.papers.common import classic, jpeg2000, measure, plot, print_table
from benchmarks.papers.sources import rate_and_snr, snr_at, write_indices
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.lattice_tree import FullTree, reach
from lvqcodec.codebook.numbers import Vectors, energies
from lvqcodec.codebook.unit_lattices import UnitLattice, unit_lattice
from lvqcodec.entropy import Writer

_VECTORS = 150_000
_DEPTH = 3
_LAMBDAS = 2.0, 0.6, 0.3, 0.1, 0.04
_LEAF_BITS = 150  # keeps cells that hold few vectors whole, as the paper's training ratio does
_RATES = 1.0, 1.25, 1.5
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
            measure(lena, "tslvq", bpp=0.25, options=options),
        ]
        for options in _VARIANTS
    )
    peer = "JPEG 2000", "{1:.2f} ({0:.3f})".format(*jpeg2000(lena, 0.25))
    print_table("Lena within 0.25 bpp", ["options", "PSNR in dB (bits per pixel)"], [*rows, peer])


def figure_1(plots: Path) -> None:
    curves = {}
    for dimension in 4, 8:
        sets = np.random.default_rng(0).standard_normal((2, _VECTORS, dimension), np.float32)
        for dense in False, True:
            lattice = unit_lattice(dimension, dense)
            curves[lattice.name] = _curve(lattice, *sets)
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


def _curve(lattice: UnitLattice, vectors: Vectors, test: Vectors) -> list[tuple[float, float]]:
    """Scale by the paper's F, so that the tree just holds the training sequence.

    A test vector whose cell has no leaf gets an index of its own, and is decoded as zero.
    """
    factor = reach(lattice, _DEPTH) / float(np.sqrt(energies(vectors).max()))
    scaled = factor * vectors
    full, points = FullTree(lattice, _DEPTH, scaled, _LEAF_BITS), []
    for rd_lambda in _LAMBDAS:
        tree = full.subtree(full.grow(rd_lambda * factor**2), len(vectors), 1)
        leaves, writer = tree.locate(factor * test) + 1, Writer()
        write_indices(writer, tree.locate(scaled) + 1, leaves, len(tree) + 1)
        words = np.pad(cell_means(tree, scaled), ((1, 0), (0, 0))) / factor
        points.append(rate_and_snr(writer, test, words[leaves]))
    return points
