"""Finding a patch: the few weights whose change saves a picture more bits than it costs to send.

One trial encode shows each network's inputs and errors. Around them the cost d / λ + r is taken as
quadratic in the weights (Gauss-Newton), and weights are chosen greedily by what they gain.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.model._sizes import WEIGHT_BITS
from lvqcodec.model.file import Model
from lvqcodec.model.network import ACTIVATION_BITS, GATED_LAYERS
from lvqcodec.schemes.lvq import _core
from lvqcodec.schemes.lvq._core import AMOUNTS, CLASSES, UNIT_CLASS, ObservedPass
from lvqcodec.schemes.lvq.codebook import RD_LAMBDA, LatticeCodebook
from lvqcodec.schemes.lvq.mode import REFINER, ROLES, USES, Mode, Slot
from lvqcodec.schemes.lvq.patch import PARTS, Change, array_name

Floats = NDArray[np.floating]

_LEAST_CLASS = 10  # quieter coefficients have too little to tell for their time
_MOST_EXAMPLES = 12_000  # of one pass: trades gain on large pictures for time and memory
_CANDIDATES = 200  # weights that are looked at together: trades gain for time
_MOST_CHANGES = 60  # of one predictor in one round
_VALUE_BITS = 7.0  # about what a change costs, beside its index
_RIDGE = 40.0  # nats for a squared change: keeps it where the quadratic holds
_TAIL = 6  # degrees of freedom of the Student's t that stands for a residual's law
_NOISE = RD_LAMBDA / (2 * math.log(2))  # the variance in steps² at which nats are squared error / λ


class _Examples(NamedTuple):
    inputs: NDArray[np.int16]
    errors: Floats
    units: Floats
    """Of the means; like the errors, in steps."""
    classes: NDArray[np.uint8]


class _Gradients(NamedTuple):
    """One expert's examples. The network's two outputs are its mean and its log scale."""

    inputs: Sequence[Floats]
    """Of each layer: (example, input)."""
    slopes: Sequence[Floats]
    """Of the outputs against each layer's, times the curvature's root: (2, example, output)."""
    pulls: Floats
    """How far the outputs should move, in the same unit: (2, example)."""


class Adapter:
    """Observes one encode, and then proposes changes."""

    def __init__(self, model: Model, mode: Mode) -> None:
        self._model, self._mode = model, mode
        self._found: dict[Slot, dict[int, list[_Examples]]] = defaultdict(lambda: defaultdict(list))

    def __call__(self, seen: ObservedPass) -> None:
        slot = self._mode.slot(ROLES[seen.role], USES[seen.use])
        places = np.flatnonzero(seen.classes >= (1 if slot[1] == REFINER else _LEAST_CLASS))
        places = places[:: len(places) // _MOST_EXAMPLES + 1]
        if len(places):
            inputs, units = seen.inputs(places)
            steps = seen.steps[places].astype(np.float32)
            errors = (seen.values[places] - seen.means[places]).astype(np.float32) / steps
            sizes = units.astype(np.float32) / steps
            self._found[slot][seen.expert].append(
                _Examples(inputs, errors, sizes, seen.classes[places])
            )

    def changes(self) -> Iterator[Change]:
        for slot in self._found:
            shapes = {part: self._model.arrays[array_name(slot, part)].shape for part in PARTS}
            candidates = _candidates(self._by_expert(slot), shapes)
            costs = [_cost(shapes[part]) for part, _ in candidates]
            pull, curvature = _quadratic(self._by_expert(slot), shapes, candidates)
            for number, amount in _choose(pull, curvature, np.array(costs)):
                part, place = candidates[number]
                role, use = ROLES.index(slot[0]), USES.index(slot[1])
                yield Change(role, use, PARTS.index(part), place, amount)

    def _by_expert(self, slot: Slot) -> Iterator[tuple[int, _Gradients]]:
        """Work the gradients out as they are needed: all at once they would take gigabytes."""
        for expert, pieces in self._found[slot].items():
            examples = _Examples(*map(np.concatenate, zip(*pieces, strict=True)))
            yield expert, self._gradients(slot, expert, examples)

    def _gradients(self, slot: Slot, expert: int, examples: _Examples) -> _Gradients:
        def array(part: str, bits: int) -> Floats:
            experts = self._model.arrays[array_name(slot, part)]
            return experts[expert % len(experts)] / np.float32(1 << bits)

        weights = [array(f"{layer}.weights", WEIGHT_BITS) for layer in GATED_LAYERS]
        biases = [array(f"{layer}.biases", WEIGHT_BITS + ACTIVATION_BITS) for layer in GATED_LAYERS]
        inputs, slopes = _backpropagate(
            weights, biases, examples.inputs / np.float32(1 << ACTIVATION_BITS)
        )
        roots, pulls = _loss(examples, self._mode.codebook, slot[1] == REFINER)
        return _Gradients(inputs, [slope * roots[..., None] for slope in slopes], pulls)


def _backpropagate(
    weights: Sequence[Floats], biases: Sequence[Floats], x: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Run the gated network, and return each layer's inputs and the slopes against its outputs."""
    signed, gate_count = weights[0].shape[1], len(weights[3])
    responses = x[:, :signed] @ weights[0].T
    inputs = [x[:, :signed], np.hstack([x[:, signed:], abs(responses)])]
    for layer in 1, 2:
        inputs.append(np.maximum(inputs[layer] @ weights[layer].T + biases[layer], 0))
    gates = inputs[3] @ weights[3].T + biases[3]
    last = np.zeros((2, *gates.shape), np.float32)
    last[0, :, 1:], last[1, :, 0] = responses[:, 1:gate_count], 1
    second = last @ weights[3] * (inputs[3] > 0)
    first = second @ weights[2] * (inputs[2] > 0)
    filters = first @ weights[1][:, -len(weights[0]) :] * np.sign(responses)
    filters[0, :, 1:gate_count] += gates[:, 1:]
    return inputs, [filters, first, second, last]


def _loss(
    examples: _Examples, codebook: LatticeCodebook, is_refiner: bool
) -> tuple[Floats, Floats]:
    """Return the roots of the curvatures in nats against the two outputs, and the pulls."""
    roots, pulls = np.zeros((2, 2, len(examples.errors)), np.float32)
    precision: Floats = np.full_like(examples.errors, 1 / _NOISE)
    if not is_refiner:
        variance = _NOISE + np.exp2((examples.classes - np.float32(UNIT_CLASS)) / 2)
        precision = (_TAIL + 1) / (_TAIL * variance + np.square(examples.errors))
        roots[1], pulls[1] = _scale_loss(examples, codebook)
    roots[0], pulls[0] = np.sqrt(precision) * examples.units, np.sqrt(precision) * examples.errors
    return roots, pulls


def _scale_loss(examples: _Examples, codebook: LatticeCodebook) -> tuple[Floats, Floats]:
    """Ask the scalar quantiser's own tables whether a higher or a lower class would be cheaper."""
    assert codebook.costs is not None
    shares = np.exp2(codebook.costs[-1] / -np.float32(1 << _core.COST_BITS))
    shares[:, 1:] *= 2
    shares /= shares.sum(axis=1, keepdims=True)
    scores = 4 * np.gradient(np.log(shares), axis=0)  # by the octave
    scores -= (shares * scores).sum(axis=1, keepdims=True)
    information = np.sqrt((shares * scores**2).sum(axis=1)) + 1e-3
    octaves = np.maximum(examples.classes.astype(int) - (CLASSES - 15), 0) // 4
    classes, sizes = examples.classes - 4 * octaves, abs(examples.errors) / (1 << octaves)
    assert codebook.levels is not None
    levels = codebook.levels[-1] / (1 << _core.LEVEL_BITS)
    prices = levels**2 + RD_LAMBDA * codebook.costs[-1] / (1 << _core.COST_BITS)
    edges = np.diff(prices) / np.maximum(2 * np.diff(levels), 1e-3)
    magnitudes = (sizes[:, None] > edges[classes]).sum(axis=1)
    return information[classes], scores[classes, magnitudes] / information[classes]


def _cost(shape: tuple[int, ...]) -> float:
    """Of sending a change to an array of this shape, in nats."""
    return math.log(math.prod(shape)) + _VALUE_BITS * math.log(2)


def _layer_of(part: str) -> int:
    return GATED_LAYERS.index(part.partition(".")[0])


def _candidates(
    gradients: Iterable[tuple[int, _Gradients]], shapes: dict[str, tuple[int, ...]]
) -> list[tuple[str, int]]:
    """List the weights that would gain most, each changed alone."""
    pull = {part: np.zeros(shape) for part, shape in shapes.items()}
    curvature = {part: np.full(shape, _RIDGE) for part, shape in shapes.items()}
    for expert, (inputs, slopes, pulls) in gradients:
        for part, shape in shapes.items():
            slope, x = slopes[_layer_of(part)], inputs[_layer_of(part)]
            x = x if len(shape) == 3 else np.ones(len(x), np.float32)
            own = expert % shape[0]
            pull[part][own] += np.einsum("kn,knj->jn", pulls, slope) @ x
            curvature[part][own] += np.einsum("knj,knj->jn", slope, slope) @ np.square(x)
    ranked = []
    for part, shape in shapes.items():
        gains = (pull[part] ** 2 / (2 * curvature[part])).ravel() - _cost(shape)
        ranked += [(-gains[n], part, int(n)) for n in np.argsort(-gains)[: _CANDIDATES // 3]]
    return [(part, index) for _, part, index in sorted(ranked)[:_CANDIDATES]]


def _quadratic(
    gradients: Iterable[tuple[int, _Gradients]],
    shapes: dict[str, tuple[int, ...]],
    candidates: Sequence[tuple[str, int]],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the candidates' pulls and their matrix of curvatures."""
    pull, curvature = np.zeros(len(candidates)), _RIDGE * np.eye(len(candidates))
    places = [(part, np.unravel_index(index, shapes[part])) for part, index in candidates]
    for expert, (inputs, slopes, pulls) in gradients:
        own = [n for n, (part, at) in enumerate(places) if at[0] == expert % shapes[part][0]]
        jacobian = np.empty((len(own), *pulls.shape), np.float32)
        for row, (part, (_, output, *source)) in zip(
            jacobian, (places[n] for n in own), strict=True
        ):
            layer = _layer_of(part)
            row[...] = slopes[layer][..., output] * (inputs[layer][:, source[0]] if source else 1)
        rows = jacobian.reshape(len(own), pulls.size)
        pull[own] += rows @ pulls.ravel()
        curvature[np.ix_(own, own)] += rows @ rows.T
    return pull, curvature


def _choose(
    pull: NDArray[np.float64], curvature: NDArray[np.float64], costs: NDArray[np.float64]
) -> Iterator[tuple[int, int]]:
    """Take candidates while they pay, and round each with the later ones fitted to its error."""
    chosen, left, rest = [], pull.copy(), curvature.copy()
    for _ in range(_MOST_CHANGES):
        gains = left**2 / (2 * np.maximum(rest.diagonal(), _RIDGE)) - costs
        if gains[best := int(gains.argmax())] <= 0:
            break
        chosen.append(best)
        shares = rest[best] / rest[best, best]
        left, rest = left - shares * left[best], rest - np.outer(shares, rest[best])
    while chosen:
        wanted = np.linalg.solve(curvature[np.ix_(chosen, chosen)], pull[chosen])[0] * (
            1 << WEIGHT_BITS
        )
        amount = int(np.copysign(AMOUNTS[abs(AMOUNTS - abs(wanted)).argmin()], wanted))
        pull = pull - curvature[chosen[0]] * amount / (1 << WEIGHT_BITS)
        yield chosen.pop(0), amount
