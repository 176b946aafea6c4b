"""The loop filter: a small convolutional network that corrects a frame before it is a reference.

It works at half size, where each 2×2 luma samples are four channels and 4:2:0 chroma is two. It
sees the frame, its residual and its reference difference. The biases grow with the step and all
else is linear or rectified, so one network serves every step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.coding.threads import in_order
from lvqcodec.picture import Plane
from lvqcodec.schemes.parts.base import Prediction
from lvqcodec.video.frame import _convolution, _planes
from lvqcodec.video.frame.syntax import CHROMA_GAIN_BITS, STRENGTH_BITS
from lvqcodec.video.motion.padding import padded
from lvqcodec.video.motion.trained import trained_arrays

Shorts = NDArray[np.int16]

LAYERS = 4
"""Also how far the network sees, in places of half size."""

DROPPED_BITS = 8
"""Of a plane's, so that the network counts in sixteenths of a level."""

INPUT_PAIRS, OUTPUT_PAIRS = 8, 3
INTRA, P_RESIDUAL, B_RESIDUAL, NO_RESIDUAL, CASES = range(5)
"""Each case has biases of its own."""

_LARGEST = (1 << 15) - 1
_THREADED_ROWS = 128  # so many rows of half size are worth a thread


@dataclass(frozen=True)
class FilterInput:
    """A lossy frame's colour, as far as it is decoded."""

    planes: Sequence[Plane]
    prediction: Prediction
    residual: Sequence[Plane]
    """Within its extent."""
    step: int
    chroma_gain: int

    @property
    def has_chroma(self) -> bool:
        """Whether its chroma is filtered, which is so for 4:2:0 alone."""
        halved = tuple((side + 1) // 2 for side in self.planes[0].shape)
        return len(self.planes) > 1 and self.planes[1].shape == halved

    @property
    def case(self) -> int:
        if not self.prediction.difference:
            return INTRA
        if not self.residual:
            return NO_RESIDUAL
        return B_RESIDUAL if self.prediction.layer else P_RESIDUAL

    def channels(self) -> Shorts:
        """Return the inputs as (rows, pairs, places, 2), with their edges repeated."""
        height, width = ((side + 1) // 2 + 2 * LAYERS for side in self.planes[0].shape)
        channels = np.zeros((height, INPUT_PAIRS, _convolution.pitch_for(width), 2), np.int16)
        residual = () if self.case == INTRA else self.residual
        for n, planes in enumerate((self.planes, residual, self.prediction.difference)):
            if planes:
                luma = padded(_shorts(planes[0]), 2 * LAYERS, 2)
                channels[:, 2 * n : 2 * n + 2, :width] = luma.reshape(height, 2, width, 2)
        for n, planes in enumerate((self.planes, residual) if self.has_chroma else ()):
            for k, plane in enumerate(planes[1:]):
                magnified = _planes.magnified(plane, self.chroma_gain, CHROMA_GAIN_BITS)
                channels[:, 6 + n, :width, k] = padded(_shorts(magnified), LAYERS)
        return channels


def _shorts(plane: Plane) -> Shorts:
    return _planes.to_shorts(plane, DROPPED_BITS, -_LARGEST, _LARGEST)


@cache
def _layers() -> list[tuple[NDArray[np.int32], Shorts]]:
    arrays = trained_arrays()
    return [
        (arrays[f"filter.{n}.weights"].view(np.int32), arrays[f"filter.{n}.biases"])
        for n in range(LAYERS)
    ]


def corrections(frame: FilterInput, threads: int = 1) -> list[Plane]:
    """Return what one unit of strength adds to luma and, if it is filtered, to chroma."""
    inputs, weights = frame.channels().view(np.int32)[..., 0], [w for w, _ in _layers()]
    half, size = 1 << _convolution.FRACTION_BITS - 1, frame.step >> DROPPED_BITS
    biases = [(b[frame.case].astype(np.int64) * size + half).astype(np.int32) for _, b in _layers()]
    rows = len(inputs) - 2 * LAYERS
    outputs = np.empty((rows, OUTPUT_PAIRS, inputs.shape[2]), np.int32)
    threads = max(min(threads, rows // _THREADED_ROWS), 1)

    def filter_strip(n: int) -> None:
        top, bottom = rows * n // threads, rows * (n + 1) // threads
        _convolution.convolve(
            weights, biases, inputs[top : bottom + 2 * LAYERS], outputs[top:bottom]
        )

    list(in_order(filter_strip, range(threads), threads))
    shorts, (height, width) = outputs.view(np.int16), frame.planes[0].shape
    unit = 1 << DROPPED_BITS - STRENGTH_BITS
    luma = np.multiply(shorts[:, :2, :width], unit, dtype=np.int32).reshape(-1, width)[:height]
    if not frame.has_chroma:
        return [luma]
    unit, width = (unit << CHROMA_GAIN_BITS) // frame.chroma_gain, frame.planes[1].shape[1]
    return [
        luma,
        *(np.multiply(shorts[:, 2, k : 2 * width : 2], unit, dtype=np.int32) for k in (0, 1)),
    ]


def corrected(
    planes: Sequence[Plane], changes: Sequence[Plane], strengths: Sequence[int]
) -> list[Plane]:
    """The strengths are those of luma and of chroma."""
    result = list(planes)
    for n, change in enumerate(changes):
        if strength := strengths[min(n, 1)]:
            result[n] = change * np.int32(strength)
            result[n] += planes[n]
    return result
