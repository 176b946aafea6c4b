"""Integer networks. Activations are int16 with 9 fractional bits, and weights have 12.

The gated network predicts a coefficient's mean and scale. Negating a picture should negate the
mean and keep the scale, and the network is built so that it does:

    responses = filters × signed inputs                    odd
    scale, gates = three layers on |responses| and sizes   even
    mean = Σ gates × responses                             odd

So it chooses, by the look of the neighbourhood, how to blend a bank of linear predictors. A layer
may hold one set of weights for each of several experts, which cost no time, only space.
"""

import numpy as np

from lvqcodec.errors import ModelError
from lvqcodec.model._network import Dense, GatedKernel
from lvqcodec.model.file import Model

ACTIVATION_BITS = 9
WEIGHT_BITS = 12
WIDEST = 256
GATED_LAYERS = "filters", "first", "second", "last"


def load_layer(model: Model, name: str, *, rectified: bool) -> Dense:
    """Load `name.weights`, (experts, outputs, inputs), and `name.biases`, (experts, outputs)."""
    weights = model.array(f"{name}.weights", np.int16, None, None, None)
    _, outputs, inputs = weights.shape
    biases = model.array(f"{name}.biases", np.int32, None, outputs)
    empty = not weights.size or not biases.size
    if empty or outputs % 8 or inputs % 2 or outputs > WIDEST or inputs > WIDEST:
        raise ModelError(f"the model is damaged: its layer {name} has an impossible size")
    return Dense(weights, biases, rectified)


def load_gated(model: Model, name: str) -> GatedKernel:
    filters, first, second, last = (
        load_layer(model, f"{name}.{layer}", rectified=layer in ("first", "second"))
        for layer in GATED_LAYERS
    )
    kernel = GatedKernel(filters, first, second, last)
    if not (
        last.outputs <= filters.outputs <= first.inputs
        and (first.outputs, second.outputs) == (second.inputs, last.inputs)
        and kernel.inputs <= WIDEST
    ):
        raise ModelError(f"the model is damaged: the layers of {name} do not fit together")
    return kernel
