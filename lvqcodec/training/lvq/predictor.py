"""Training a predictor: the gated network in floating point, and what it is fitted to.

The loss is the code length of the unquantised coefficient under a mixture of three Gaussians
whose variances have a floor. Far below a step it becomes squared error over λ, so it stands for
d + λr at every rate and needs no lattice.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from lvqcodec.model.network import ACTIVATION_BITS, GATED_LAYERS
from lvqcodec.schemes.lvq._core import SIDE_INPUTS
from lvqcodec.training.lvq.architectures import Architecture
from lvqcodec.training.lvq.layers import Arrays, load_layer, new_layer, store_layer, trainable
from lvqcodec.training.lvq.observers import Examples
from lvqcodec.training.lvq.optimiser import Soap

_BATCH = 512  # examples for each expert
_VARIANCE_FLOOR = 0.075  # in steps²
_OCTAVE = math.log(2)


def new_predictor(name: str, architecture: Architecture, rng: np.random.Generator) -> Arrays:
    """Make a predictor that gives no mean, and the taps' joint size as the scale."""
    taps, fits = architecture.taps(), architecture.fits()
    signed = taps.shape[1] - architecture.unsigned + len(fits)
    experts, (filters, first, second, last) = len(taps), architecture.widths
    sizes = filters + architecture.unsigned + 1 + SIDE_INPUTS
    return {
        f"{name}.taps": taps,
        f"{name}.fits": fits,
        f"{name}.thresholds": np.array(architecture.thresholds, np.int16),
        **new_layer(f"{name}.filters", (experts, filters, signed), 1, rng),
        **new_layer(f"{name}.first", (experts, first, sizes), 1, rng, experts),
        **new_layer(f"{name}.second", (1, second, first), 1.4, rng, experts),
        **new_layer(f"{name}.last", (1, last, second), 0, rng, experts),
    }


class PredictorLearner:
    def __init__(self, arrays: Mapping[str, NDArray[Any]], name: str) -> None:
        self._name, self.experts = name, len(arrays[f"{name}.taps"])
        self._rounds: deque[Sequence[Examples]] = deque(maxlen=4)
        self._layers = [load_layer(arrays, f"{name}.{layer}") for layer in GATED_LAYERS]
        # For each Gaussian: its log scale beside the class's, its logit, and that logit's slope.
        self._mixture = trainable(np.array([[[-0.5, 0, 0.8], [-0.5, 0, -2.5], [0, 0, 0]]]))
        filters, *others = self._layers  # the filters have no bias, or they would not be odd
        self._optimiser = Soap([filters[0], *(p for layer in others for p in layer), self._mixture])

    def arrays(self) -> Arrays:
        stored = (
            store_layer(f"{self._name}.{name}", *layer)
            for name, layer in zip(GATED_LAYERS, self._layers, strict=True)
        )
        return {key: array for layer in stored for key, array in layer.items()}

    def predict(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """From (experts, batch, inputs) give mean and log2 scale, relative to the taps' size."""
        (filters, _), first, second, last = self._layers
        signed = filters.shape[2]
        responses = inputs[..., :signed] @ filters.mT
        hidden = torch.cat([inputs[..., signed:], responses.abs()], dim=2)
        for weights, biases in first, second:
            hidden = torch.baddbmm(
                biases.mT, hidden, weights.mT.expand(self.experts, -1, -1)
            ).relu_()
        outputs = torch.baddbmm(last[1].mT, hidden, last[0].mT.expand(self.experts, -1, -1))
        scale, gates = outputs.split([1, outputs.shape[2] - 1], dim=2)
        return (gates * responses[..., 1 : outputs.shape[2]]).sum(dim=2), scale[..., 0]

    def loss(self, inputs: Tensor, facts: Tensor) -> Tensor:
        values, sizes, weights = facts
        mean, octaves = self.predict(inputs)
        log_scale = (octaves * _OCTAVE + sizes.log()).clamp(-8, 16)
        offsets, logits, slopes = self._mixture[0, ..., None, None]
        offsets = offsets * torch.tensor([1, 0, 1])[:, None, None]
        variance = _VARIANCE_FLOOR + torch.exp(2 * (log_scale + offsets))
        shares = torch.log_softmax(logits + slopes * log_scale.clamp(-4, 2), dim=0)
        misfit = variance.log() + (values - mean * sizes).square() / variance
        return -(torch.logsumexp(shares - misfit / 2, dim=0) * weights).sum() / weights.sum()

    def learn(
        self,
        examples: Sequence[Examples],
        rates: tuple[float, float],
        repeats: int,
        rng: np.random.Generator,
    ) -> None:
        """Learn from half of these examples and half of each of the last three rounds'.

        The rate moves from the one value to the other meanwhile.
        """
        if not examples:
            return
        self._rounds.appendleft(examples)
        mixed = [_mix(rounds) for rounds in zip(*self._rounds, strict=True)]
        steps = max(repeats * sum(len(each.inputs) for each in mixed) // (self.experts * _BATCH), 8)
        for rate, batch in zip(np.linspace(*rates, steps), _batches(mixed, rng), strict=False):
            self.loss(*batch).backward()
            self._optimiser.step(rate)


class RefinerLearner(PredictorLearner):
    def loss(self, inputs: Tensor, facts: Tensor) -> Tensor:
        """Squared error, in about the same unit as a predictor's loss."""
        errors, sizes, _ = facts
        return (errors - self.predict(inputs)[0] * sizes).square().mean() / _VARIANCE_FLOOR


def _mix(rounds: Sequence[Examples]) -> Examples:
    halves = [[part[age % 2 :: 2] for part in each] for age, each in enumerate(rounds)]
    return Examples(*map(np.concatenate, zip(*halves, strict=True)))


def _batches(
    examples: Sequence[Examples], rng: np.random.Generator
) -> Iterator[tuple[Tensor, ...]]:
    """Yield inputs (experts, batch, inputs) and facts (3, experts, batch) without end."""
    orders = [rng.permutation(len(each.inputs)) for each in examples]
    places = np.arange(_BATCH)
    while True:
        picks = [order.take(places, mode="wrap") for order in orders]
        inputs = np.stack([e.inputs.take(pick, 0) for e, pick in zip(examples, picks, strict=True)])
        facts = np.stack([e.facts.take(pick, 0) for e, pick in zip(examples, picks, strict=True)])
        yield (
            torch.from_numpy(inputs).float().mul_(2.0**-ACTIVATION_BITS),
            torch.from_numpy(facts).permute(2, 0, 1).contiguous(),
        )
        places += _BATCH
