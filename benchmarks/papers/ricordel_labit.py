"""Ricordel and Labit: which lattice a tree should embed, and `tslvq` on pictures."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.papers.common import PRESETS, classic, jpeg2000, measure, plot, print_table
from benchmarks.papers.sources import DB_PER_BIT, Point, rate_and_snr, snr_at, write_indices
from lvqcodec.codebook.clustering import centroids, full_search
from lvqcodec.codebook.lattice_tree import LatticeTree, reach
from lvqcodec.codebook.numbers import MISSING, Vectors, energies
from lvqcodec.codebook.tree_design import FullTree, TreeLimits
from lvqcodec.codebook.unit_lattices import UnitLattice, unit_lattice
from lvqcodec.entropy import Writer

_TRAINING, _TEST = 600_000, 50_000
_DEPTH = 2
_TRAINING_RATIO = 150  # the paper's: training vectors for each leaf
_LEAST_RETURN = 1e-3
_CEILINGS = np.arange(0.3, 2.11, 0.1)
_SHARES_OF_F = np.geomspace(0.27, 0.66, 12)
_RATES = 0.5, 0.75, 1.0, 1.25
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
    sources = []
    for dimension in 4, 8:
        vectors = np.random.default_rng(0).standard_normal(
            (_TEST + _TRAINING, dimension), np.float32
        )
        lattices = (unit_lattice(dimension, dense) for dense in (False, True))
        sources += [_Experiment(each, vectors[_TEST:], vectors[:_TEST]) for each in lattices]
    grown = {each.lattice.name: each.by_ceiling(FullTree.grow) for each in sources}
    pruned = {each.lattice.name: each.by_ceiling(FullTree.prune) for each in sources}
    print_table(
        "Figure 1 at the paper's F: SNR (bits a sample) of each tree, on a Gaussian source",
        ["lattice", "grown", "pruned"],
        ([name, _listed(grown[name]), _listed(pruned[name])] for name in grown),
    )
    curves = {each.lattice.name: each.by_scale() for each in sources}
    print_table(
        "With a smaller F: SNR by bits a sample",
        ["lattice", "trees", *_RATES],
        ([n, len(c), *(snr_at(rate, c) for rate in _RATES)] for n, c in curves.items()),
    )
    most = max(max(curve)[0] for curve in grown.values())
    curves["Shannon bound"] = [(0.0, 0.0), (most, DB_PER_BIT * most)]
    dots = {f"{name} at the paper's F": points for name, points in grown.items()}
    title, labels = "Grown trees on a Gaussian source", ("bits per sample", "SNR (dB)")
    plot(plots / "tslvq-gaussian.png", title, curves, *labels, dots=dots)


def _listed(curve: list[Point]) -> str:
    return ", ".join(f"{snr:.2f} ({rate:.2f})" for rate, snr in curve)


class _Experiment:
    def __init__(self, lattice: UnitLattice, training: Vectors, test: Vectors) -> None:
        self.lattice, self._training, self._test = lattice, training, test
        self._most_leaves = len(training) // _TRAINING_RATIO
        self._papers_factor = reach(lattice, _DEPTH) / float(np.sqrt(energies(training).max()))
        """Their F, with which the tree just holds the training sequence."""
        self._full = FullTree(lattice, _DEPTH, self._papers_factor * training)

    def by_ceiling(self, design: Callable[[FullTree, TreeLimits], LatticeTree]) -> list[Point]:
        """Measure each tree that a rising ceiling gives, while the training ratio holds."""
        points = {}
        for ceiling in _CEILINGS:
            limits = TreeLimits(_LEAST_RETURN, len(self._training), ceiling, _TRAINING_RATIO)
            if len(tree := design(self._full, limits)) > self._most_leaves:
                break
            if len(tree) not in points:
                points[len(tree)] = self._point(tree, self._papers_factor)
        return sorted(points.values())

    def by_scale(self) -> list[Point]:
        """Fill the gap between the first two splits, with trees whose first lattice is larger."""
        points = []
        for factor in self._papers_factor * _SHARES_OF_F.astype(np.float32):
            full = FullTree(self.lattice, _DEPTH, factor * self._training)
            points.append(self._point(full.grow(TreeLimits(0, self._most_leaves)), factor))
        return points

    def _point(self, tree: LatticeTree, factor: float) -> Point:
        """A vector whose cell has no leaf takes the nearest word."""
        training, test = self._training, self._test
        seen, leaves = tree.locate(factor * training), tree.locate(factor * test)
        training, seen = training[seen != MISSING], seen[seen != MISSING]
        words = centroids(training, seen, tree.cells()[0] / factor)
        leaves[leaves == MISSING] = full_search(test[leaves == MISSING], words)
        write_indices(writer := Writer(), seen, leaves, len(tree))
        return rate_and_snr(writer, test, words[leaves])
