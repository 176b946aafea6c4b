import numpy as np
import pytest
from scipy.spatial.distance import cdist

from lvqcodec import UsageError, vq

METHODS = ["lbg", "ecvq", "kd", "kohonen", "tree"]


def gaussian(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def error(book, vectors):
    return np.mean((vectors - book.words[book.quantise(vectors)]) ** 2)


def test_lbg_finds_maxs_three_levels():
    words = vq.train(gaussian(30_000, 1), size=3).words.ravel()
    assert np.sort(words) == pytest.approx([-1.224, 0, 1.224], abs=0.04)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1, 1e7)])
def test_every_method_quantises_well_at_any_scale_and_repeats_itself(method, scale, offset):
    vectors = scale * gaussian(30, 50, 2) + offset
    book, again = (vq.train(vectors, size=40, seed=3, method=method) for _ in range(2))
    assert len(book.words) == 40 or method == "ecvq"
    assert book.quantise(vectors).shape == (30, 50)
    assert 1 / 40 < error(book, vectors) / scale**2 < 0.09  # from the Shannon bound up
    assert np.array_equal(book.words, again.words)


@pytest.mark.parametrize("method", ["lbg", "kohonen"])
def test_full_search_takes_the_nearest_word(method):
    book, others = vq.train(gaussian(500, 3), size=20, method=method), 9 * gaussian(900, 3)
    assert np.array_equal(book.quantise(others), cdist(others, book.words).argmin(axis=1))


@pytest.mark.parametrize("method", METHODS)
def test_equal_vectors_and_far_ones_get_a_word(method):
    book = vq.train(np.full((9, 16), 7), size=4, method=method)
    assert error(book, np.full(16, 7)) == 0
    assert 0 <= book.quantise(np.full(16, 1e40)) < len(book.words)


def test_lbg_spends_a_word_on_each_distinct_vector():
    vectors = gaussian(12, 2).repeat(20, axis=0)
    assert error(vq.train(vectors, size=12), vectors) < 1e-10


def test_a_greater_lambda_lowers_the_entropy():
    vectors = gaussian(3000, 2)

    def entropy(rd_lambda):
        book = vq.train(vectors, 32, method="ecvq", rd_lambda=rd_lambda)
        shares = np.unique(book.quantise(vectors), return_counts=True)[1] / len(vectors)
        return -shares @ np.log2(shares)

    assert entropy(0) > entropy(0.5) + 1 > entropy(1e300) + 1 == 1


def test_kohonens_words_are_in_order():
    words = vq.train(gaussian(3000, 1), size=32, method="kohonen").words.ravel()
    assert abs(np.sign(np.diff(words)).sum()) == 31


@pytest.mark.parametrize(
    ("vectors", "arguments", "words"),
    [
        (gaussian(9), {}, "shape"),
        (np.zeros((0, 2)), {}, "shape"),
        ([[1, np.nan]] * 9, {}, "NaN"),
        (gaussian(3, 2), {}, "from 1 to 3"),
        (gaussian(9, 2), {"method": "pca"}, "no method"),
        (gaussian(9, 2), {"rd_lambda": 1}, "for the method 'ecvq'"),
        (gaussian(9, 2), {"method": "ecvq", "rd_lambda": -1}, "from 0 up"),
        (gaussian(9, 2), {"seed": -1}, "seed"),
    ],
)
def test_a_wrong_call_is_refused(vectors, arguments, words):
    with pytest.raises(UsageError, match=words):
        vq.train(vectors, size=4, **arguments)


def test_vectors_of_another_dimension_are_refused():
    with pytest.raises(UsageError, match=r"\(..., 2\)"):
        vq.train(gaussian(9, 2), size=2).quantise(gaussian(2, 4))
