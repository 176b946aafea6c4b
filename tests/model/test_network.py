import numpy as np
import pytest

from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.model.network import GATED_LAYERS
from lvqcodec.schemes.lvq._core import run_network


def random_layers(shapes, peak):
    rng = np.random.default_rng(peak)
    arrays = {}
    for name, shape in shapes.items():
        arrays[f"n.{name}.weights"] = rng.integers(-peak, peak, shape, np.int16)
        arrays[f"n.{name}.biases"] = rng.integers(-peak << 8, peak << 8, shape[:2], np.int32)
    return arrays


def plain_layer(arrays, name, expert, inputs, least):
    weights, biases = (arrays[f"n.{name}.{part}"] for part in ("weights", "biases"))
    sums = inputs.astype(np.int64) @ weights[expert % len(weights)].T + biases[expert % len(biases)]
    return (sums.astype(np.int32) >> 12).clip(least, 32767).astype(np.int16)


GATED_SHAPES = dict(
    zip(GATED_LAYERS, [(3, 16, 10), (3, 24, 22), (1, 8, 24), (1, 8, 8)], strict=True)
)


@pytest.mark.parametrize("peak", [2000, 32768], ids=["ordinary", "overflowing"])
def test_the_gated_network_agrees_with_plain_arithmetic(peak):
    arrays = random_layers(GATED_SHAPES, peak)
    model = Model("lvq", arrays).compiled
    for expert in range(9):
        inputs = np.random.default_rng(expert).integers(-peak, peak, 16, np.int16)
        responses = plain_layer(arrays, "filters", expert, inputs[:10], -32768)
        hidden = plain_layer(arrays, "first", expert, np.r_[inputs[10:], abs(responses)], 0)
        hidden = plain_layer(arrays, "second", expert, hidden, 0)
        scale, *gates = plain_layer(arrays, "last", expert, hidden, -32768)
        mean = np.dot(np.array(gates, np.int64), responses[1:8]).astype(np.int32)
        assert run_network(model, "n", expert, inputs) == (mean, scale)


@pytest.mark.parametrize("layer", GATED_LAYERS)
@pytest.mark.parametrize("shape", [(1, 0, 8), (0, 8, 8), (1, 12, 24), (1, 32, 7), (1, 264, 8)])
def test_layers_that_do_not_fit_are_refused(layer, shape):
    with pytest.raises(ModelError, match="damaged"):
        run_network(
            Model("lvq", random_layers(GATED_SHAPES | {layer: shape}, 9)).compiled, "n", 0, None
        )
