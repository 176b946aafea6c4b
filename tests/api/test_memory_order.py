"""The public functions take arrays however they lie in memory, and give the same results."""

import io

import numpy as np
import pytest

import lvqcodec
from lvqcodec import vq


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


ORDERS = {
    "transposed": lambda array: array.T.copy().T,
    "sliced": lambda array: array.repeat(2, -1)[..., ::2],
    "reversed": lambda array: array[::-1].copy()[::-1],
    "read-only": read_only,
    "big-endian": lambda array: array.astype(array.dtype.newbyteorder(">")),
}
pytestmark = pytest.mark.parametrize("order", ORDERS.values(), ids=ORDERS)


@pytest.mark.parametrize("choices", [{"effort": 7}, {"lossless": True}, {"scheme": "zerotree"}])
@pytest.mark.parametrize("channels", [0, slice(3)])
def test_a_picture(photo, order, channels, choices):
    samples = photo[:24, :40, channels].astype(np.uint16) * 257
    assert lvqcodec.encode(order(samples), **choices) == lvqcodec.encode(samples, **choices)


@pytest.mark.parametrize("colour", ["yuv", "rgb"])
def test_a_clip(photo, order, colour):
    def coded(frames):
        lvqcodec.encode_video(frames, file := io.BytesIO(), depth=10, colour=colour, model="fast")
        return file.getvalue()

    frames = [[photo[n : n + 24, :40, c].astype(np.uint16) * 4 for c in range(3)] for n in range(3)]
    assert coded([tuple(map(order, frame)) for frame in frames]) == coded(frames)


@pytest.mark.parametrize("name", ["Z3", "A2", "D4", "E8", "BW16"])
def test_a_lattice(order, name):
    lattice = vq.lattice(name)
    vectors = np.random.default_rng(0).normal(0, 3, (20, lattice.dimension))
    assert np.array_equal(lattice.nearest(order(vectors)), lattice.nearest(vectors))


def test_a_shell(order):
    shell, indices = vq.Shell(6, 9), np.arange(12).reshape(3, 4)
    assert np.array_equal(shell.index(order(shell.point(order(indices)))), indices)
    assert np.array_equal(shell.leader_index(order(shell.leader(order(indices)))), indices)


@pytest.mark.parametrize("method", ["lbg", "ecvq", "kd", "kohonen", "tree"])
def test_a_codebook(order, method):
    vectors = np.random.default_rng(0).normal(size=(200, 4))
    plain, other = (vq.train(each, 8, method=method) for each in (vectors, order(vectors)))
    assert np.array_equal(other.words, plain.words)
    assert np.array_equal(other.quantise(order(vectors)), plain.quantise(vectors))
