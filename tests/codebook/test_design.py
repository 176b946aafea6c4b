import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lvqcodec.codebook import _kohonen
from lvqcodec.codebook.clustering import ecvq, full_search, lbg
from lvqcodec.codebook.fitting import cell_means
from lvqcodec.codebook.kdtree import KdTree, build_kd_tree
from lvqcodec.codebook.kohonen import self_organise, successive_distance, tidied_order
from lvqcodec.codebook.lattice_tree import in_range
from lvqcodec.codebook.numbers import MISSING
from lvqcodec.codebook.tree_design import FullTree, TreeLimits
from lvqcodec.codebook.unit_lattices import unit_lattice


def gaussian(count, dimension):
    return np.random.default_rng(0).standard_normal((count, dimension), np.float32)


def error(structure, vectors):
    return np.square(vectors - cell_means(structure, vectors)[structure.locate(vectors)]).sum()


def entropy(cells):
    counts = np.unique(cells, return_counts=True)[1]
    return (counts * np.log2(len(cells) / counts)).sum()


def test_full_search_agrees_with_scipys_distances():
    vectors, words, prices = gaussian(900, 4), 2 * gaussian(700, 4)[::-1], np.linspace(0, 3, 700)
    expected = (cdist(vectors, words, "sqeuclidean") + prices).argmin(axis=1)
    assert np.array_equal(full_search(vectors, words, prices), expected)


def test_lbg_finds_maxs_quantisers_of_a_gaussian():
    two, four = lbg(gaussian(20_000, 1), 2, np.random.default_rng(0), rounds=40)
    assert np.sort(two.ravel()) == pytest.approx([-0.798, 0.798], abs=0.03)
    assert np.sort(four.ravel()) == pytest.approx([-1.510, -0.453, 0.453, 1.510], abs=0.05)


def test_ecvq_comes_within_the_scalar_limit_of_the_shannon_bound():
    vectors = gaussian(20_000, 1)
    words, lengths = ecvq(vectors, np.linspace(-4, 4, 9, dtype=np.float32)[:, None], 0.1)
    cells = full_search(vectors, words, 0.1 * lengths)
    snr = -10 * np.log10(np.mean((vectors - words[cells]) ** 2))
    assert 0 < 6.02 * entropy(cells) / len(cells) - snr < 1.53 + 0.1


def test_a_kd_tree_cuts_the_widest_coordinate_at_its_middle_or_its_thirds():
    vectors = np.array([[0, 0], [1, 6], [0, 7], [1, 12]], np.float32)
    assert build_kd_tree(vectors, 0, 2, 1, 2, False).nodes[0].tolist() == [1, 1, 6 * 64]
    assert build_kd_tree(vectors, 0, 3, 1, 3, False).locate(vectors).tolist() == [0, 1, 1, 2]


def test_the_hadamard_rotation_helps_a_kd_tree_on_correlated_vectors():
    vectors = gaussian(4000, 1) + 0.3 * gaussian(4001, 8)[1:]
    plain, turned = (build_kd_tree(vectors, 0, 16, 2, 2, hadamard) for hadamard in (False, True))
    assert error(turned, vectors) < 0.85 * error(plain, vectors)


@pytest.mark.parametrize("nodes", [[[0, 0, 0]], [[5, 1, 0], [-1, 0, 0], [-1, 1, 0]], [[-1, 3, 0]]])
def test_a_kd_tree_with_a_loop_or_a_stray_number_is_unsound(nodes):
    assert not KdTree(np.array(nodes, np.int32)).is_sound(2)


def test_a_full_cubic_tree_is_the_cubic_lattice_within_its_range():
    vectors = np.random.default_rng(0).uniform(-4.5, 4.5, (3000, 2)).astype(np.float32)
    full = FullTree(unit_lattice(2, dense=False), 2, vectors)
    tree = full.grow(TreeLimits(0, 1000))
    assert len(tree) == 81
    assert np.array_equal(tree.cells()[0][tree.locate(vectors)], np.rint(vectors))


def test_the_range_is_a_cube_and_vectors_beyond_it_have_no_leaf():
    lattice, probes = unit_lattice(2, dense=False), np.array([[4.4, -4.4], [4.6, 0]], np.float32)
    full = FullTree(lattice, 2, probes)
    assert in_range(lattice, 2, probes).tolist() == [True, False]
    assert full.grow(TreeLimits(0, 10)).locate(probes).tolist() == [0, MISSING]


def test_pruning_keeps_a_poor_split_that_leads_to_good_ones_where_growing_stops():
    """Parting 1.6 from the others gains 0.62 a bit; parting all three gains 1.18 a bit."""
    vectors = np.array([[-1.4], [1.4], [1.6]], np.float32)
    full = FullTree(unit_lattice(1, dense=False), 3, vectors)
    grown, pruned = (design(TreeLimits(0.9, 100)) for design in (full.grow, full.prune))
    assert (len(grown), len(pruned)) == (1, 3)
    costs = [error(t, vectors) + 0.9 * entropy(t.locate(vectors)) for t in (grown, pruned)]
    assert costs[1] < costs[0]


def test_the_compiled_kohonen_rule_agrees_with_a_plain_one():
    vectors, words = gaussian(200, 5), gaussian(212, 5)[200:].copy()
    columns = words.T.copy()
    _kohonen.present(vectors, columns, 0.25, 2)
    for vector in vectors:
        near = np.abs(np.arange(12) - np.square(words - vector).sum(axis=1).argmin()) <= 2
        words[near] += 0.25 * (vector - words[near])
    assert pytest.approx(words, abs=1e-4) == columns.T


def test_a_slower_shrinking_neighbourhood_orders_the_codebook_more():
    distances = [
        successive_distance([*self_organise(gaussian(2000, 4), 64, name, 200, rng)][-1])
        for name, rng in zip(
            ("none", "fair", "strong"), np.random.default_rng(0).spawn(3), strict=True
        )
    ]
    assert distances == sorted(distances, reverse=True)


def test_tidying_puts_back_words_that_have_changed_places():
    order = np.array([0, 1, 3, 2, 4, 7, 6, 5, 8, 9])
    ramp = np.tile(order, (20, 1))
    assert np.array_equal(tidied_order([ramp], len(order)), order)


@pytest.mark.parametrize("design", [FullTree.grow, FullTree.prune])
def test_a_tree_stays_under_its_ceiling_and_uses_a_higher_one(design):
    vectors = np.random.default_rng(0).laplace(0, 1.5, (5000, 2)).astype(np.float32).clip(-13, 13)
    full, errors = FullTree(unit_lattice(2, dense=False), 3, vectors), []
    for ceiling in 0.8, 1.8, 2.4:
        tree = design(full, TreeLimits(0.01, 1000, ceiling))
        assert 0.5 * ceiling < entropy(tree.locate(vectors)) / vectors.size <= ceiling
        errors.append(error(tree, vectors))
    assert errors[0] > errors[1] > errors[2]


def test_pruning_spends_no_leaf_on_a_cell_that_an_escape_beats():
    """Growing keeps the most popular cells, even if they are so coarse that none is chosen."""
    vectors, lattice = 2 * gaussian(20_000, 4), unit_lattice(4, dense=False)
    full, limits = FullTree(lattice, 3, vectors), TreeLimits(0.08, 300, math.inf, 400, 4, True)
    grown, pruned = full.grow(limits), full.prune(limits)
    assert 250 < len(pruned) <= 300
    assert grown.depths.min() < pruned.depths.min() == 3
