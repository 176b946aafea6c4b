"""Ricordel and Labit: which lattice a tree should embed, and `tslvq` on pictures."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.papers.common import PRESETS, classic, jpeg2000, measure, plot, print_table
from benchmarks.papers.sources import DB_PER_BIT, Point, rate_and_snr, write_indices
from lvqcodec.codebook.clustering import centroids, full_search
from lvqcodec.codebook.lattice_tree import LatticeTree, reach
from lvqcodec.codebook.numbers import MISSING, Vectors, energies
from lvqcodec.codebook.tree_design import FullTree, TreeLimits
from lvqcodec.codebook.unit_lattices import UnitLattice, unit_lattice
from lvqcodec.entropy import Writer

_TRAINING = {4: 300_000, 8: 1_000_000}
_TEST = 50_000
_DEPTH = 3
_TRAINING_RATIO = 150  # the paper's: training vectors for each leaf
_CEILINGS = np.arange(0.3, 2.21, 0.05)
_RATES = 0.5, 0.75, 1.0, 1.5, 2.0
_ROWS = (
    *(
        (f"lattice={lattice} design={design}", 0.25)
        for lattice, design in product(("Z", "D4", "E8"), ("grow", "prune"))
    ),
    ("branches=on", 0.25),
    ("wavelet=bior4.4", 0.25),
    ("contexts=off", 0.25),
    ("", 1.0),
    ("branches=on", 1.0),
)


def run(data: Path, plots: Path) -> None:
    figure_1(plots)
    lena = classic(data, "lena")

    def row(settings: str, bpp: float) -> list[object]:
        results = [measure(lena, "tslvq", f"{preset} {settings}", bpp=bpp) for preset in PRESETS]
        shares = (result.share(part) for part in ("escapes", "branches") for result in results)
        return [settings or "defaults", *results, *shares]

    print_table(
        "Lena: PSNR in dB (bits per pixel), and % of the file",
        ["options", "ours", "as published", "escapes: ours", "paper", "branches: ours", "paper"],
        (row(*each) for each in _ROWS),
    )
    print_table("JPEG 2000", ["bpp", "PSNR"], [jpeg2000(lena, 0.25)])


def figure_1(plots: Path) -> None:
    curves = {}
    for dimension, count in _TRAINING.items():
        vectors = np.random.default_rng(0).standard_normal((_TEST + count, dimension), np.float32)
        for dense in False, True:
            lattice = unit_lattice(dimension, dense)
            curves |= _curves(lattice, vectors[_TEST:], vectors[:_TEST])
    print_table(
        "Figure 1: SNR (bits a sample) of the best tree within each rate, on a Gaussian source",
        ["tree", "trees", "the first", *_RATES],
        (
            [name, len(curve), *(_best(curve, rate) for rate in (min(curve)[0], *_RATES))]
            for name, curve in curves.items()
        ),
    )
    shown = {name.split()[0]: curve for name, curve in curves.items() if "grown" in name}
    most = max(max(curve)[0] for curve in shown.values())
    bound = {"Shannon bound": [(0.0, 0.0), (most, DB_PER_BIT * most)]}
    title, labels = "Grown trees on a Gaussian source", ("bits per sample", "SNR (dB)")
    plot(plots / "tslvq-gaussian.png", title, bound, *labels, dots=shown)


def _best(curve: list[Point], most: float) -> str:
    within = [(snr, rate) for rate, snr in curve if rate <= most]
    return "{:.2f} ({:.2f})".format(*max(within)) if within else "–"


def _curves(lattice: UnitLattice, training: Vectors, test: Vectors) -> dict[str, list[Point]]:
    """Scale by the paper's F, so that the tree just holds the training sequence."""
    factor = reach(lattice, _DEPTH) / float(np.sqrt(energies(training).max()))
    training, most = factor * training, len(training) // _TRAINING_RATIO
    full, measured = FullTree(lattice, _DEPTH, training), {}

    def point(tree: LatticeTree) -> Point:
        """A vector whose cell has no leaf takes the nearest word."""
        seen, leaves = tree.locate(training), tree.locate(factor * test)
        words = centroids(training, seen, tree.cells()[0]) / factor
        leaves[leaves == MISSING] = full_search(test[leaves == MISSING], words)
        write_indices(writer := Writer(), seen, leaves, len(tree))
        return rate_and_snr(writer, test, words[leaves])

    def curve(design: Callable[[TreeLimits], LatticeTree]) -> list[Point]:
        points = set()
        for ceiling in _CEILINGS:
            tree = design(TreeLimits(1e-3, len(training), ceiling, _TRAINING_RATIO))
            if len(tree) > most:
                break
            if (key := tree.paths.tobytes()) not in measured:
                measured[key] = point(tree)
            points.add(measured[key])
        return sorted(points)

    return {f"{lattice.name} grown": curve(full.grow), f"{lattice.name} pruned": curve(full.prune)}
