"""The loop filter in floating point, its training, and its rounding to integers."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from lvqcodec.training.clips.material import Example
from lvqcodec.video.frame._planes import (
    FILTER_CASES,
    FILTER_LAYERS,
    FILTER_WEIGHT_BITS,
    INPUT_PAIRS,
    OUTPUT_PAIRS,
)

_CHANNELS = 2 * INPUT_PAIRS, 24, 16, 16, 2 * OUTPUT_PAIRS
_FRAME_CHANNELS = slice(0, 4), slice(12, 13), slice(13, 14)  # whose mean must not matter
_INPUT_GAINS = [1.5] * 4 + [4.0] * 8 + [2.0] * 2 + [4.0] * 2  # which bring them to a like size
_OUTPUT_GAIN = 0.1
_PATCH, _BATCH = 40, 12
_RATE, _BIAS_RATE, _MOMENTUM, _DECAY = 0.012, 0.004, 0.92, 0.02
_WARM_UP = 50


class FilterNetwork(nn.Module):
    """Its inputs and outputs are in steps."""

    def __init__(self) -> None:
        super().__init__()
        shapes = [(b, a, 3, 3) for a, b in pairwise(_CHANNELS)]
        self.weights = nn.ParameterList(torch.randn(s) * (1 / 9 / s[1]) ** 0.5 for s in shapes)
        self.biases = nn.ParameterList(torch.zeros(FILTER_CASES, s[0]) for s in shapes)
        self.weights[-1].data.zero_()

    def layers(self) -> list[tuple[Tensor, Tensor]]:
        first, *middle, last = self.weights
        first = first * torch.tensor(_INPUT_GAINS)[:, None, None]
        means = torch.zeros_like(first)
        for channels in _FRAME_CHANNELS:
            means[:, channels] = first[:, channels].mean((1, 2, 3), keepdim=True)
        *biases, final = self.biases
        weights = first - means, *middle, _OUTPUT_GAIN * last
        return list(zip(weights, (*biases, _OUTPUT_GAIN * final), strict=True))

    def forward(self, x: Tensor, cases: Tensor) -> Tensor:
        for n, (weights, biases) in enumerate(self.layers()):
            x = torch.conv2d(x.relu_() if n else x, weights).add_(biases[cases][..., None, None])
        return x

    def arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {}
        for n, layer in enumerate(self.layers()):
            weights, biases = (each.detach().numpy() * (1 << FILTER_WEIGHT_BITS) for each in layer)
            weights = np.rint(weights)
            for channels in () if n else _FRAME_CHANNELS:
                weights[:, channels.start, 1, 1] -= weights[:, channels].sum((1, 2, 3))
            for name, array in ("weights", weights.transpose(0, 2, 3, 1)), ("biases", biases):
                arrays[f"filter.{n}.{name}"] = (
                    np.rint(array).clip(-32767, 32767).astype(np.int16, "C")
                )
        return arrays


def batch_of(examples: Sequence[Example], rng: np.random.Generator) -> tuple[Tensor, ...]:
    """Return patches of the inputs and the errors in steps, the cases, and which outputs count."""
    inputs, errors, side = [], [], _PATCH + 2 * FILTER_LAYERS
    for example in examples:
        y, x = rng.integers(np.subtract(example.errors.shape[1:], _PATCH - 1))
        scale = np.float32(1 / example.step)
        inputs.append(example.inputs[:, y : y + side, x : x + side] * scale)
        errors.append(example.errors[:, y : y + _PATCH, x : x + _PATCH] * scale)
    counted = torch.tensor([[1.0] * 4 + [float(e.has_chroma)] * 2 for e in examples])
    patches = (
        torch.from_numpy(np.stack(each)).contiguous(memory_format=torch.channels_last)
        for each in (inputs, errors)
    )
    return *patches, torch.tensor([e.case for e in examples]), counted[..., None, None]


def train(
    network: FilterNetwork,
    examples: Sequence[Example],
    steps: int,
    rng: np.random.Generator,
    report: Callable[[int, float], object],
    rate: float = 1.0,
) -> None:
    """Least squared error in steps, which is d / λ. The weights follow Muon, the biases Adam."""
    adam = torch.optim.Adam(network.biases.parameters())
    momenta = [torch.zeros_like(weights) for weights in network.weights]
    for step in range(steps):
        pace = rate * min((step + 1) / _WARM_UP, 1 - step / steps)
        chosen = [examples[n] for n in rng.integers(len(examples), size=_BATCH)]
        inputs, errors, cases, counted = batch_of(chosen, rng)
        loss = (counted * (network(inputs, cases) - errors)).square().mean()
        network.zero_grad()
        loss.backward()
        adam.param_groups[0]["lr"] = pace * _BIAS_RATE
        adam.step()
        with torch.no_grad():
            for weights, momentum in zip(network.weights, momenta, strict=True):
                momentum.mul_(_MOMENTUM).add_(weights.grad)
                direction = _orthogonalised((weights.grad + _MOMENTUM * momentum).flatten(1))
                weights -= pace * _RATE * (direction.view_as(weights) + _DECAY * weights)
        report(step, float(loss.detach() / errors.square().mean()))


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring the singular values near 1, by a Newton-Schulz iteration."""
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix
