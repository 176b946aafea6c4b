"""Coding samples exactly, or within a bound, by linear prediction from their neighbours.

The core does the coding. The encoder's part is to fit the weights.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding import _dpcm
from lvqcodec.coding._dpcm import (
    DPCM_MOST_INPUTS,
    DPCM_MOST_WEIGHT,
    DPCM_OWN_INPUTS,
    DPCM_WEIGHT_BITS,
)
from lvqcodec.entropy import Writer
from lvqcodec.entropy._range import Engine

Numbers = NDArray[np.uint32]
"""(height, width, channels)."""

MOST_BOUND = 65535
_ONE = 1 << DPCM_WEIGHT_BITS
_FITTED_PIXELS = 1 << 14  # more give the weights little that they lack, and take longer
_REWEIGHTINGS = 4  # each brings the fit nearer to the least absolute error
_RIDGE = 1e-7  # keeps inputs that say the same from getting large weights of opposite signs
_FEWEST_PIXELS = 64  # in which weights can repay their bits
_CORRECTING_SHARE = 0.25  # of the samples: if fewer need correcting, weights do not help


@dataclass(frozen=True)
class CodedNumbers:
    data: bytes
    decoded: NDArray[Any]
    """In the shape and the type of the source."""


def encode(
    samples: NDArray[Any], maximum: int, bound: int = 0, reference: NDArray[Any] | None = None
) -> CodedNumbers:
    """Code whole numbers from 0 to the maximum, so that none is off by more than the bound."""
    source, bound = _widened(samples), min(bound, MOST_BOUND)
    guide = None if reference is None else _widened(reference)

    def code(weights: NDArray[np.int32]) -> CodedNumbers:
        writer, decoded = Writer(), source.copy()
        _dpcm.code(writer.engine, decoded, maximum, guide, bound, weights)
        return CodedNumbers(writer.finish(), decoded)

    codings = []
    if guide is not None and _share_beyond(bound, source, guide) < _CORRECTING_SHARE:
        codings.append(code(_copying_weights(source.shape[2])))
    codings.append(code(_fitted_weights(source, source, guide)))
    if bound:  # the neighbours that a decoder has are noisier than the source's
        noisy = min(codings, key=_size).decoded
        codings.append(code(_fitted_weights(source, noisy, guide)))
    best = min(codings, key=_size)
    return CodedNumbers(best.data, best.decoded.reshape(samples.shape).astype(samples.dtype))


def decode(data: bytes, maximum: int, reference: NDArray[Any]) -> NDArray[Any]:
    """Read samples that have a reference, in its shape and type."""
    guide = _widened(reference)
    samples = np.zeros_like(guide)
    _dpcm.code(Engine(data), samples, maximum, guide)
    return samples.reshape(reference.shape).astype(reference.dtype)


def _size(coded: CodedNumbers) -> int:
    return len(coded.data)


def _widened(samples: NDArray[Any]) -> Numbers:
    return np.ascontiguousarray(np.atleast_3d(samples), np.uint32)


def _share_beyond(bound: int, a: Numbers, b: Numbers) -> float:
    return np.count_nonzero(np.maximum(a, b) - np.minimum(a, b) > bound) / a.size


def _copying_weights(channels: int) -> NDArray[np.int32]:
    """Predict each sample by the reference's: that one's anchor, and the step from there."""
    weights = np.zeros((channels, DPCM_MOST_INPUTS), np.int32)
    weights[:, DPCM_OWN_INPUTS : DPCM_OWN_INPUTS + 2] = _ONE
    return weights


def _fitted_weights(source: Numbers, known: Numbers, guide: Numbers | None) -> NDArray[np.int32]:
    """Fit the source from the samples that are `known` around it."""
    height, width, channels = source.shape
    weights = np.zeros((channels, DPCM_MOST_INPUTS), np.int32)
    if (pixels := height * width) < _FEWEST_PIXELS:
        return weights
    places = _spread_places(pixels)
    for channel in range(channels):
        inputs, anchors = _dpcm.inputs(known, guide, channel, places)
        targets = source.reshape(-1, channels)[places, channel] - anchors
        if (used := inputs.any(axis=0)).any():
            fitted = _least_absolute(inputs[:, used].astype(float), targets.astype(float))
            weights[channel, used] = np.rint(_ONE * fitted).clip(
                -DPCM_MOST_WEIGHT, DPCM_MOST_WEIGHT
            )
    return weights


def _spread_places(pixels: int) -> NDArray[np.int64]:
    """Steps of the golden ratio fall in with no period of the picture. The first pixel is odd."""
    if pixels <= _FITTED_PIXELS:
        return np.arange(1, pixels, dtype=np.int64)
    shares = np.arange(1, _FITTED_PIXELS) * ((5**0.5 - 1) / 2) % 1
    return np.sort(1 + (shares * (pixels - 1)).astype(np.int64))


def _least_absolute(inputs: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.float64]:
    """Iteratively reweighted least squares, so that edges and outliers do not rule the fit."""
    spread = np.abs(inputs[:, :DPCM_OWN_INPUTS]).mean(axis=1)
    errors, fitted = spread + np.abs(targets), np.zeros(inputs.shape[1])
    for _ in range(_REWEIGHTINGS):
        trust = 1 / (errors + 0.1 * spread + 0.5) / (spread + np.median(spread) + 1)
        weighted = inputs.T * trust
        products = weighted @ inputs
        products[np.diag_indices_from(products)] *= 1 + _RIDGE
        fitted = np.linalg.solve(products, weighted @ targets)
        errors = np.abs(targets - inputs @ fitted)
    return fitted
