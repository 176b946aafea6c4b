"""Cutting a trained predictor down to narrower layers, as a start for further training.

A unit's worth is the size of the weights into it times that of the weights out of it.
"""

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import UsageError
from lvqcodec.model.network import GATED_LAYERS
from lvqcodec.training.lvq.architectures import Architecture
from lvqcodec.training.lvq.layers import Arrays


def pruned(arrays: Arrays, name: str, architecture: Architecture) -> Arrays:
    """Return the arrays of the predictor of this name that change."""
    if not np.array_equal(arrays.get(f"{name}.taps", ()), architecture.taps()):
        raise UsageError(f"prune=on needs a model whose {name} has the taps of that size")
    filters, first, second, last = (arrays[f"{name}.{layer}.weights"] for layer in GATED_LAYERS)
    direct = first.shape[2] - filters.shape[1]  # the inputs that no filter has made
    filter_count, first_count, second_count, gate_count = architecture.widths

    gate_worth = _sizes(filters, 2)[: last.shape[1]] * _sizes(last, 2)
    gate_worth[0] = np.inf  # the scale
    gates = _best(gate_worth, gate_count)
    filter_worth = _sizes(filters, 2) * _sizes(first, 1)[direct:]
    filter_worth[gates] = -1
    responses = np.r_[gates, _best(filter_worth, filter_count - gate_count)]
    hidden = _best(_sizes(first, 2) * _sizes(second, 1), first_count)
    deeper = _best(_sizes(second, 2) * _sizes(last[:, gates], 1), second_count)

    outputs = responses, hidden, deeper, gates
    inputs = np.arange(filters.shape[2]), np.r_[:direct, direct + responses], hidden, deeper
    kept = {f"{name}.thresholds": np.array(architecture.thresholds, np.int16)}
    for layer, rows, columns in zip(GATED_LAYERS, outputs, inputs, strict=True):
        weights, biases = f"{name}.{layer}.weights", f"{name}.{layer}.biases"
        kept |= {weights: arrays[weights][:, rows][..., columns], biases: arrays[biases][:, rows]}
    return kept


def _sizes(weights: NDArray[np.int16], axis: int) -> NDArray[np.float64]:
    """The size of each row (axis 2) or column (axis 1), over all the experts."""
    return np.sqrt(np.square(weights, dtype=np.float64).sum(axis=(0, axis)))


def _best(worth: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    return np.sort(np.argsort(-worth, kind="stable")[:count])
