"""Integer networks. Activations are int16 with 9 fractional bits, and weights have 12.

The gated network predicts a coefficient's mean and scale. Negating a picture should negate the
mean and keep the scale, and the network is built so that it does:

    responses = filters × signed inputs                    odd
    scale, gates = three layers on |responses| and sizes   even
    mean = Σ gates × responses                             odd

So it chooses, by the look of the neighbourhood, how to blend a bank of linear predictors. A layer
may hold one set of weights for each of several experts, which cost no time, only space.

The convolutional network has the same plan in layers of 3×3: filters, rectified layers on the
responses' sizes, gates, and a last layer that mixes the gated responses.
"""

from itertools import pairwise

import numpy as np

from lvqcodec.errors import ModelError
from lvqcodec.model._network import ConvolutionKernel, Dense, GatedKernel
from lvqcodec.model.file import Model

ACTIVATION_BITS = 9
WEIGHT_BITS = 12
WIDEST = 256
_DEEPEST = 16
GATED_LAYERS = "filters", "first", "second", "last"


def load_layer(model: Model, name: str, *, rectified: bool, widest: int = WIDEST) -> Dense:
    """Load `name.weights`, (experts, outputs, inputs), and `name.biases`, (experts, outputs)."""
    weights = model.array(f"{name}.weights", np.int16, None, None, None)
    _, outputs, inputs = weights.shape
    biases = model.array(f"{name}.biases", np.int32, None, outputs)
    empty = not weights.size or not biases.size
    if empty or outputs % 8 or inputs % 2 or outputs > WIDEST or inputs > widest:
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


def load_convolutions(model: Model, name: str) -> ConvolutionKernel:
    """Load the layers `name.0`, `name.1`, ... Their inputs are by row, column and channel."""
    dilations = model.array(f"{name}.dilations", np.uint8, None).tolist()
    if not (3 <= len(dilations) <= _DEEPEST and all(0 < d <= _DEEPEST for d in dilations)):
        raise ModelError(f"the model is damaged: {name} has impossible dilations")
    layers = [
        load_layer(model, f"{name}.{n}", rectified=0 < n < len(dilations) - 2, widest=9 * WIDEST)
        for n in range(len(dilations))
    ]
    if (
        layers[0].inputs % 18
        or layers[0].outputs != layers[-2].outputs
        or any(9 * a.outputs != b.inputs for a, b in pairwise(layers))
    ):
        raise ModelError(f"the model is damaged: the layers of {name} do not fit together")
    return ConvolutionKernel(layers, dilations)
