"""Integer networks. Activations are int16 with 9 fractional bits, and weights have 12.

The gated network predicts a coefficient's mean and scale. Negating a picture should negate the
mean and keep the scale, and the network is built so that it does:

    responses = filters × signed inputs                    odd
    scale, gates = three layers on |responses| and sizes   even
    mean = Σ gates × responses                             odd

So it chooses, by the look of the neighbourhood, how to blend a bank of linear predictors. A layer
may hold one set of weights for each of several experts, which cost no time, only space.
network.h runs it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import ModelError
from lvqcodec.model._sizes import OUTPUT_BLOCK, WIDEST
from lvqcodec.model.file import Model

ACTIVATION_BITS = 9
GATED_LAYERS = "filters", "first", "second", "last"


@dataclass(frozen=True)
class Layer:
    weights: NDArray[np.int16]
    """By expert, and then in the order of layers.h."""
    biases: NDArray[np.int32]
    inputs: int
    outputs: int
    is_rectified: bool

    @classmethod
    def load(cls, model: Model, name: str, *, is_rectified: bool) -> "Layer":
        """Load `name.weights` (experts, outputs, inputs) and `name.biases` (experts, outputs)."""
        weights = model.array(f"{name}.weights", np.int16, None, None, None)
        experts, outputs, inputs = weights.shape
        biases = model.array(f"{name}.biases", np.int32, None, outputs)
        is_empty = not weights.size or not biases.size
        if is_empty or outputs % OUTPUT_BLOCK or inputs % 2 or max(inputs, outputs) > WIDEST:
            raise ModelError(f"the model is damaged: its layer {name} has an impossible size")
        pairs = np.ascontiguousarray(weights).view(np.int32)
        blocks = pairs.reshape(experts, -1, OUTPUT_BLOCK, inputs // 2).swapaxes(2, 3).copy()
        return cls(blocks.view(np.int16), biases.copy(), inputs, outputs, is_rectified)


@dataclass(frozen=True)
class Network:
    filters: Layer
    first: Layer
    second: Layer
    last: Layer

    @property
    def inputs(self) -> int:
        return self.filters.inputs + self.first.inputs - self.filters.outputs

    @classmethod
    def load(cls, model: Model, name: str) -> "Network":
        filters, first, second, last = (
            Layer.load(model, f"{name}.{layer}", is_rectified=layer in ("first", "second"))
            for layer in GATED_LAYERS
        )
        network = cls(filters, first, second, last)
        if not (
            last.outputs <= filters.outputs <= first.inputs
            and (first.outputs, second.outputs) == (second.inputs, last.inputs)
            and network.inputs <= WIDEST
        ):
            raise ModelError(f"the model is damaged: the layers of {name} do not fit together")
        return network
