import itertools

import numpy as np
import pytest

from lvqcodec.lattice.lattices import BARNES_WALL, D4, E8, checkerboard, cubic, reed_muller_words
from lvqcodec.lattice.search import cheapest, nearest

LATTICES = [cubic(3), checkerboard(5), D4, E8, BARNES_WALL]


def brute_force_price(lattice, price):
    """Return the least total over all points, given price[coordinate, value + 12]."""
    values = np.arange(-12, 13)
    by_residue = np.stack([price[:, values % 4 == r].min(axis=1) for r in range(4)], axis=1)
    n = lattice.dimension
    bits = np.arange(2**n)[:, None] >> np.arange(n) & 1
    least = np.inf
    for word in reed_muller_words(n) if lattice.reed_muller else bits:
        residues = word + 2 * bits
        allowed = residues[residues.sum(axis=1) % lattice.modulus == 0]
        least = by_residue[np.arange(n), allowed].sum(axis=1).min(initial=least)
    return least


@pytest.mark.parametrize("lattice", LATTICES, ids=lambda lattice: lattice.name)
@pytest.mark.parametrize("slope", [0, 0.5])
def test_the_search_agrees_with_brute_force(lattice, slope):
    costs, levels = slope * np.sqrt(np.arange(13)), np.arange(13) - slope / 5 * (np.arange(13) > 0)
    count = 3 if lattice is BARNES_WALL else 60
    targets = np.random.default_rng(1).laplace(0, 1.2, (count, lattice.dimension)).clip(-8, 8)
    points = cheapest(lattice, targets, costs, levels)
    assert lattice.contains(points).all()
    values = np.arange(-12, 13)
    for target, point in zip(targets, points, strict=True):
        price = (target[:, None] - np.sign(values) * levels[abs(values)]) ** 2 + costs[abs(values)]
        found = price[np.arange(len(point)), point + 12].sum()
        assert found == pytest.approx(brute_force_price(lattice, price), abs=1e-4)


@pytest.mark.parametrize(
    ("lattice", "moment"),
    [
        (cubic(4), 0.0833),
        (D4, 0.0766),
        (checkerboard(4), 0.0766),
        (E8, 0.0717),
        (BARNES_WALL, 0.0683),
    ],
)
def test_normalised_second_moments_match_conway_and_sloane(lattice, moment):
    targets = np.random.default_rng(2).uniform(
        -8, 8, (320_000 // lattice.dimension, lattice.dimension)
    )
    error = (targets - nearest(lattice, targets)) * lattice.spacing
    assert np.mean(error**2) == pytest.approx(moment, abs=0.0003)


def test_e8_has_240_shortest_vectors():
    points = np.array(list(itertools.product(range(-2, 3), repeat=8)), np.int8)
    assert E8.contains(points[(points**2).sum(axis=1) == 4]).sum() == 240


@pytest.mark.parametrize("targets", [np.zeros((2, 4)), np.full((1, 8), np.nan)])
def test_rows_of_another_length_and_nan_are_refused(targets):
    with pytest.raises(ValueError, match="8 finite numbers"):
        nearest(E8, targets)
