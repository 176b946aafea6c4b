"""The rate-distortion curves of the quantisers that Senoo and Girod compare, on any vectors."""

from collections.abc import Iterator

import numpy as np

from benchmarks.papers.sources import Point, rate_and_snr, write_indices
from lvqcodec.codebook.clustering import ecvq, full_search, lbg
from lvqcodec.codebook.escapes import UNKNOWN, PointCode
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.hybrid import popular_cells
from lvqcodec.codebook.kdtree import build_kd_tree
from lvqcodec.codebook.numbers import MISSING, Vectors
from lvqcodec.codebook.unit_lattices import UnitLattice, unit_lattice
from lvqcodec.entropy import Writer

_WORD_BITS = 10
_ECVQ_ROUNDS = 10
_LAMBDAS = np.geomspace(2**-12, 2**4, 33)
_STEPS = np.geomspace(2**4, 2**-5, 37)
_KD_SIZES = 2, 3, 5, 9, 17, 33, 65, 129, 257, 513, 1025, 2049, 4097
_KD_UNIT = 64  # cuts are stored to 1 / 64, which is too coarse for vectors of variance 1


def compare(training: Vectors, test: Vectors, most_rate: float) -> dict[str, list[Point]]:
    """Give each curve up to just beyond a rate. The samples must have a variance of about 1."""
    dimension = training.shape[1]
    books = list(lbg(training, _WORD_BITS, np.random.default_rng(0)))
    lattices = unit_lattice(dimension, dense=False), unit_lattice(dimension, dense=True)
    samples = training.reshape(-1, 1), test.reshape(-1, 1)
    curves = {
        "scalar": _hybrid(unit_lattice(1, dense=False), *samples),
        "LBG": (_fixed_length(test, words) for words in books),
        "ECVQ": reversed(entropy_constrained(training, test, books[-1])),
        "k-D": _kd(training, test, 2, False),
        "Hadamard k-D": _kd(training, test, 2, True),
        "ternary k-D": _kd(training, test, 3, False),
        **{lattice.name: _hybrid(lattice, training, test) for lattice in lattices},
    }
    return {name: list(_up_to(most_rate, curve)) for name, curve in curves.items()}


def entropy_constrained(training: Vectors, test: Vectors, words: Vectors) -> list[Point]:
    """Raise λ, each time from the last codebook, as Chou, Lookabaugh and Gray do."""
    error = np.mean(np.square(training - words[full_search(training, words)]))
    points = []
    for rd_lambda in _LAMBDAS[error / 2 < _LAMBDAS]:
        words, lengths = ecvq(training, words, rd_lambda, _ECVQ_ROUNDS)
        seen, found = (full_search(each, words, rd_lambda * lengths) for each in (training, test))
        write_indices(writer := Writer(), seen, found, len(words))
        points.append(rate_and_snr(writer, test, words[found]))
    return points


def _up_to(most_rate: float, curve: Iterator[Point]) -> Iterator[Point]:
    for point in curve:
        yield point
        if point[0] > most_rate:
            return


def _fixed_length(test: Vectors, words: Vectors) -> Point:
    found, writer = full_search(test, words), Writer()
    writer.uniform(np.full(len(found), len(words)), found)
    return rate_and_snr(writer, test, words[found])


def _kd(training: Vectors, test: Vectors, ways: int, hadamard: bool) -> Iterator[Point]:
    training = _KD_UNIT * training
    for size in _KD_SIZES[ways - 2 :]:
        tree = build_kd_tree(training, 0.0, size, 2, ways, hadamard)
        found = tree.locate(_KD_UNIT * test)
        write_indices(writer := Writer(), tree.locate(training), found, len(tree))
        yield rate_and_snr(writer, test, cell_means(tree, training)[found] / _KD_UNIT)


def _hybrid(lattice: UnitLattice, training: Vectors, test: Vectors) -> Iterator[Point]:
    for step in _STEPS.astype(np.float32):
        cells = popular_cells(lattice, training / step, len(training), 2)
        points = lattice.nearest(test / step)
        found, writer = cells.find(points), Writer()
        write_indices(writer, cells.locate(training / step) + 1, found + 1, len(cells) + 1)
        decoded, escaped = cell_means(cells, training / step)[found], found == MISSING
        PointCode(lattice).code(writer, np.full(escaped.sum(), UNKNOWN), points[escaped])
        decoded[escaped] = lattice.place(points[escaped])
        yield rate_and_snr(writer, test, step * decoded)
