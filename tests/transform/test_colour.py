import numpy as np

from lvqcodec.transform import colour

RGB = list(np.random.default_rng(0).integers(-(1 << 19), 1 << 19, (3, 9, 11), np.int32))


def test_rotation_is_the_rounded_product_with_an_orthonormal_matrix():
    matrix = colour.ORTHONORMAL.astype(np.int64)
    assert np.allclose(matrix @ matrix.T / 2**40, np.eye(3), atol=2e-6)
    plain = (np.tensordot(matrix, RGB, 1) + (1 << 19)) >> 20
    assert np.array_equal(colour.mix(RGB, colour.ORTHONORMAL), plain)
    back = colour.mix(list(plain.astype(np.int32)), colour.ORTHONORMAL.T)
    assert np.abs(np.subtract(back, RGB)).max() <= 2


def test_subtracting_green_is_exactly_reversible_and_leaves_grey_without_chroma():
    green, red, blue = colour.subtract_green(RGB)
    assert np.array_equal([red + green, green, blue + green], RGB)
    assert not np.any(colour.subtract_green([RGB[0]] * 3)[1:])
