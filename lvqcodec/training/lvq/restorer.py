"""Training a restorer, for the least squared error relative to the error before it."""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import conv2d

from lvqcodec.model.network import ACTIVATION_BITS
from lvqcodec.schemes.lvq.restorer import INPUTS, OUTPUT_BITS, OUTPUTS, PLANES
from lvqcodec.training.lvq.layers import Arrays, load_layer, new_layer, store_layer
from lvqcodec.training.lvq.optimiser import Soap
from lvqcodec.training.lvq.watchers import Restoration

_WIDTH = 32
_DILATIONS = 1, 1, 2, 1, 1
_PATCH, _BATCH = 32, 8


def new_restorer(arrays: Arrays, mode: str, rng: np.random.Generator) -> Arrays:
    """Make a restorer that changes nothing, or for residuals a copy of the one for pictures."""
    name = f"{mode}.restorer"
    copied = {
        key.replace("picture", mode): array
        for key, array in arrays.items()
        if key.startswith("picture.restorer.")
    }
    if copied:
        first = copied[f"{name}.0.weights"]
        places = first.reshape(-1, INPUTS["picture"])
        widened = np.pad(places, ((0, 0), (0, INPUTS[mode] - INPUTS["picture"])))
        return copied | {f"{name}.0.weights": widened.reshape(*first.shape[:2], -1)}
    made: Arrays = {f"{name}.dilations": np.array(_DILATIONS, np.uint8)}
    widths = [INPUTS[mode], *[_WIDTH] * (len(_DILATIONS) - 1), OUTPUTS]
    for n in range(len(_DILATIONS)):
        gain = 1.2 if n + 1 < len(_DILATIONS) else 0
        made |= new_layer(f"{name}.{n}", (1, widths[n + 1], 9 * widths[n]), gain, rng)
    return made


class RestorerStudent:
    def __init__(self, arrays: Mapping[str, NDArray[Any]], name: str) -> None:
        self._name, self._dilations = name, arrays[f"{name}.dilations"].tolist()
        self._layers = [load_layer(arrays, f"{name}.{n}") for n in range(len(self._dilations))]
        self._optimiser = Soap(parameter for layer in self._layers for parameter in layer)
        self._rounds: deque[Sequence[Restoration]] = deque(maxlen=10)

    def arrays(self) -> Arrays:
        stored = (store_layer(f"{self._name}.{n}", *layer) for n, layer in enumerate(self._layers))
        return {key: array for layer in stored for key, array in layer.items()}

    def predict(self, values: Tensor) -> Tensor:
        """From (batch, inputs, height, width) give the corrections, in steps."""
        last = len(self._layers) - 1
        responses = self._convolve(0, values)
        hidden = responses.abs()
        for number in range(1, last - 1):
            hidden = self._convolve(number, hidden).relu_()
        outputs = self._convolve(last, self._convolve(last - 1, hidden) * responses)
        return outputs[:, : 4 * PLANES] * 2.0 ** (ACTIVATION_BITS - OUTPUT_BITS)

    def _convolve(self, number: int, values: Tensor) -> Tensor:
        (weights, biases), reach = self._layers[number], self._dilations[number]
        kernel = weights.view(weights.shape[1], 3, 3, -1).permute(0, 3, 1, 2)
        return conv2d(values, kernel, biases.flatten(), padding=reach, dilation=reach)

    def learn(
        self,
        examples: Sequence[Restoration],
        rates: tuple[float, float],
        visits: int,
        rng: np.random.Generator,
    ) -> None:
        """Learn from patches of these examples and the last rounds', each cell `visits` times."""
        self._rounds.append([each for each in examples if min(each.inputs.shape[:2]) >= _PATCH])
        pool = [each for found in self._rounds for each in found]
        cells = sum(each.inputs[..., 0].size for each in self._rounds[-1])
        for rate in np.linspace(*rates, visits * cells // (_BATCH * _PATCH**2)):
            patches = [_patch(pool[n], rng) for n in rng.integers(len(pool), size=_BATCH)]
            inputs, errors, weights = (
                torch.from_numpy(np.stack(part)).float().permute(0, 3, 1, 2)
                for part in zip(*patches, strict=True)
            )
            left = self.predict(inputs * 2.0**-ACTIVATION_BITS) - errors
            (left.square() * weights).mean().backward()
            self._optimiser.step(rate / 3)


def _patch(example: Restoration, rng: np.random.Generator) -> Restoration:
    y, x = (rng.integers(side - _PATCH + 1) for side in example.inputs.shape[:2])
    window = np.s_[y : y + _PATCH, x : x + _PATCH]
    return Restoration(example.inputs[window], example.errors[window], example.weights)
