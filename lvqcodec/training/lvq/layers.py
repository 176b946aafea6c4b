"""Layers between a model's integers and PyTorch's floats."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from lvqcodec.model._sizes import WEIGHT_BITS
from lvqcodec.model.network import ACTIVATION_BITS

Arrays = dict[str, NDArray[Any]]

_WEIGHT = 1 << WEIGHT_BITS
_BIAS = _WEIGHT << ACTIVATION_BITS
_ROUNDING = _WEIGHT // 2  # part of each stored bias, so that the kernel's shift rounds


def load_layer(arrays: Mapping[str, NDArray[Any]], name: str) -> tuple[Tensor, Tensor]:
    """Return weights (experts, outputs, inputs) and biases (experts, outputs, 1), to be trained."""
    weights = arrays[f"{name}.weights"] / _WEIGHT
    biases = (arrays[f"{name}.biases"][..., None] - _ROUNDING) / _BIAS
    return trainable(weights), trainable(biases)


def trainable(values: NDArray[np.floating]) -> Tensor:
    return torch.tensor(values, dtype=torch.float32, requires_grad=True)


def store_layer(name: str, weights: Tensor, biases: Tensor) -> Arrays:
    whole_weights = (weights.detach().numpy() * _WEIGHT).round().clip(-32767, 32767)
    whole_biases = (biases.detach().numpy()[..., 0] * _BIAS).round() + _ROUNDING
    return {
        f"{name}.weights": whole_weights.astype(np.int16),
        f"{name}.biases": whole_biases.astype(np.int32),
    }


def new_layer(
    name: str, shape: tuple[int, int, int], gain: float, rng: np.random.Generator, experts: int = 1
) -> Arrays:
    """Make random weights of `shape`, alike for all its experts, and `experts` rows of biases."""
    weights = np.broadcast_to(rng.normal(0, gain / shape[2] ** 0.5, shape[1:]), shape)
    return store_layer(name, torch.tensor(weights), torch.zeros(experts, shape[1], 1))
