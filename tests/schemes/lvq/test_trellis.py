import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lvqcodec.entropy import Reader, Writer
from lvqcodec.errors import ModelError, StreamError
from lvqcodec.model.file import Model
from lvqcodec.model.store import load_model
from lvqcodec.schemes.lvq._core import COST_BITS, LEVEL_BITS, UNIT_CLASS, code_class
from lvqcodec.schemes.lvq.codebook import RD_LAMBDA, LatticeCodebook

STEP = 256
CODEBOOKS = {
    name: LatticeCodebook.load(load_model("lvq", name), "picture", is_exact=False)
    for name in ("default", "fast")
}


def quantised(codebook, kind, targets):
    """Return the points, and the writer that has coded them."""
    residuals, points = np.round(targets * STEP).astype(np.int32), np.zeros(len(targets), np.int32)
    code_class((writer := Writer()).engine, codebook, kind, points, residuals, STEP, RD_LAMBDA)
    return points, writer


def errors(levels, spacing, points, targets):
    sizes = abs(points)
    values = np.where(sizes < 16, levels[np.minimum(sizes, 15)], sizes * int(spacing))
    return (np.sign(points) * values / 2**LEVEL_BITS - targets) ** 2


@pytest.mark.parametrize("name", CODEBOOKS)
@given(octaves=st.integers(-2, 19), kind=st.integers(16, 119), size=st.integers(1, 200))
def test_points_of_any_size_and_number_come_back(name, octaves, kind, size):
    targets = np.random.default_rng(size).laplace(0, 2.0**octaves, size)
    points, writer = quantised(CODEBOOKS[name], kind, targets)
    code_class(Reader(writer.finish()).engine, CODEBOOKS[name], kind, found := 0 * points)
    assert np.array_equal(found, points)


def least_price(generators, memory, prices):
    """Viterbi's algorithm, plainly. `prices` has a column for each parity."""
    best = {0: 0.0}
    for n, pair in enumerate(prices):
        i = n % len(generators)
        if i < len(generators) - 1:
            states = {}
            for register, total in best.items():
                state = register % 2**memory
                states[state] = min(total, states.get(state, np.inf))
            best = {2 * state + bit: total for state, total in states.items() for bit in (0, 1)}
        best = {r: total + pair[(r & generators[i]).bit_count() % 2] for r, total in best.items()}
    return min(best.values())


@pytest.mark.parametrize(("name", "kind"), [*itertools.product(CODEBOOKS, [17, 18, 22])])
def test_the_search_finds_the_cheapest_path(name, kind):
    trellis = CODEBOOKS[name].trellis
    targets = np.random.default_rng(kind).normal(0, 0.6, 96).round(2)

    def prices(points, targets):
        bits = trellis.costs[kind, abs(points)] / 2**COST_BITS
        return RD_LAMBDA * bits + errors(trellis.levels[kind], 0, points, targets)

    table = prices(np.arange(-8, 8), targets[:, None]).reshape(len(targets), -1, 2).min(axis=1)
    generators = [int(each) for each in trellis.generators[kind] if each]
    found = prices(quantised(CODEBOOKS[name], kind, targets)[0], targets).sum()
    assert found == pytest.approx(least_price(generators, trellis.memory, table), abs=0.05)


@pytest.mark.parametrize("name", CODEBOOKS)
def test_it_is_cheaper_than_barnes_wall(name):
    codebook, kind = CODEBOOKS[name], UNIT_CLASS + 4
    targets = np.random.default_rng(0).normal(0, 2, 48_000)

    def price(codebook, levels, spacing):
        points, writer = quantised(codebook, kind, targets)
        return errors(levels, spacing, points, targets).sum() / RD_LAMBDA + writer.bits

    plain = replace(codebook, trellis=None)
    ours = price(codebook, codebook.trellis.levels[kind], codebook.trellis.spacings[kind])
    assert ours < price(plain, plain.levels[0, kind], plain.spacings[0, kind]) - 0.04 * len(targets)


@pytest.mark.parametrize("kind", [17, 30, 119])
def test_noise_reads_as_some_points_or_as_damage(kind):
    noise, points = np.random.default_rng(kind).bytes(2000), np.zeros(256, np.int32)
    try:
        code_class(Reader(noise).engine, CODEBOOKS["default"], kind, points)
    except StreamError as error:
        assert "damaged" in str(error)
    else:
        assert points.any()


@pytest.mark.parametrize(
    ("part", "damage"),
    [
        ("odds", lambda odds: odds[:-1]),
        ("odds", lambda odds: odds[:, :-1]),
        ("odds", lambda odds: odds[:, :0]),
        ("odds", lambda odds: 0 * odds),
        ("generators", lambda generators: generators >> 1),
        ("generators", lambda generators: -generators),
        ("generators", lambda generators: generators[:, ::-1]),
        ("generators", lambda generators: generators * (np.arange(6) < 1)),
    ],
)
def test_an_impossible_trellis_is_refused(part, damage):
    arrays, name = load_model("lvq", "fast").arrays, f"picture.trellis.{part}"
    model = Model("lvq", {**arrays, name: damage(arrays[name]).astype(arrays[name].dtype)})
    with pytest.raises(ModelError, match="damaged"):
        LatticeCodebook.load(model, "picture", is_exact=False)
