import numpy as np
import pytest

from lvqcodec.picture import ClipFormat
from lvqcodec.schemes import open_scheme
from lvqcodec.training.clips.counts import count_arrays
from lvqcodec.training.clips.material import Material
from lvqcodec.video.motion.trained import trained_model
from tests.video.events import scene


def test_training_gives_arrays_like_the_shipped_ones():
    pytest.importorskip("torch")
    from lvqcodec.training.clips.network import FilterNetwork, train

    rng, material, network, losses = np.random.default_rng(0), Material(), FilterNetwork(), []
    material.add_piece(scene(ClipFormat(80, 80), 4), open_scheme("lvq", model="fast"), rng)
    train(network, material.examples, 3, rng, lambda _, loss: losses.append(loss), rate=20)
    arrays = network.arrays() | count_arrays(material.motion)
    assert losses[0] <= 1 and arrays["filter.3.weights"].any()
    assert material.motion.counts()["kind"].sum() >= 3 * 4
    assert {name: (array.shape, array.dtype) for name, array in arrays.items()} == {
        name: (array.shape, array.dtype) for name, array in trained_model().arrays.items()
    }
