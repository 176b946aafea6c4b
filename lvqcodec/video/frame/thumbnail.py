"""Small copies of frames, on which the encoder compares their brightness and their content."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from lvqcodec.video.frame._syntax import LARGEST_WEIGHT, WEIGHT_PRECISIONS
from lvqcodec.video.frame.weights import (
    OFFSET_UNIT,
    UNIT_GAIN,
    UNWEIGHTED,
    Weight,
)
from lvqcodec.video.motion.base import LEVEL, RD_LAMBDA, Stored
from lvqcodec.video.motion.matching import BLOCK, blocks_at, match, pyramid_of, shrunk

Floats = NDArray[np.float32]

_PIXELS = 1 << 15  # at most: a surer judgement against time
_ALIKE = 0.4  # levels: frames whose mean and spread differ by less get no weight
_FAR, _FAR_SHARE = 6.0, 0.15  # levels, or of the spread: then a guess at the weight helps to match
_FAINT = 3.0  # times another reference's gain: it would magnify its own errors too much
_REWEIGHTINGS = 3
_CLIPPED = 3  # levels from black or white, within which a block says nothing of the gain
_LEAST_SHARE = 0.04  # of the error, that a weight must take away
_TRUST = 0.25  # the share of a smaller error that is left once the residual is coded
_WEIGHT_BITS = 9  # a guess at what a weight takes besides its digits


class Thumbnail:
    def __init__(self, luma: Stored) -> None:
        self.luma = shrunk(luma, _PIXELS)
        self.area = luma.size / self.luma.size
        """The pixels of the frame for each of these."""
        levels = self.luma.ravel() * np.float32(1 / LEVEL) + np.float32(128)
        self.mean = float(levels.mean())
        self.spread = float(levels.std())

    @cached_property
    def pyramid(self) -> list[NDArray[np.uint8]]:
        return pyramid_of(self.luma)

    @property
    def blocks(self) -> Floats:
        """In levels, as (blocks, BLOCK²)."""
        return blocks_at(self.pyramid).reshape(-1, BLOCK**2).astype(np.float32)

    def prediction(self, reference: "Thumbnail") -> Floats:
        """Return the blocks of the reference that match these, whatever its brightness."""
        pyramid = reference.pyramid
        if self._is_far(reference):
            gain = self.spread / max(reference.spread, 1)
            guess = _rounded(gain, self.mean - gain * reference.mean)
            pyramid = pyramid_of(guess.on_luma(reference.luma))
        found = blocks_at(reference.pyramid, match(self.pyramid, pyramid))
        return found.reshape(-1, BLOCK**2).astype(np.float32)

    def error_after(self, reference: "Thumbnail") -> Floats:
        """Return what the best prediction from a reference leaves of each block."""
        blocks, prediction = self.blocks, self.prediction(reference)
        if self._is_far(reference):
            return blocks - _Fit.of(blocks, prediction).on(prediction)
        return blocks - prediction

    def weights_for(self, references: Sequence["Thumbnail"], step: float) -> list[Weight]:
        """A faint reference is left as it is, and so unused, if another needs far less gain."""
        weights = [self.weight_for(reference, step) for reference in references]
        most = _FAINT * max(min((weight.gain for weight in weights), default=1), 1 / _FAINT**0.5)
        return [UNWEIGHTED if weight.gain > most else weight for weight in weights]

    def weight_for(self, reference: "Thumbnail", step: float) -> Weight:
        """Choose a reference's weight by d + λr, for a step on the scale of references."""
        if self._distance(reference) < _ALIKE:
            return UNWEIGHTED
        blocks, prediction = self.blocks, self.prediction(reference)
        fit = _Fit.of(blocks, prediction)
        errors = [_errors(blocks, each) for each in (prediction, fit.on(prediction))]
        # Errors count as squares while they are small, and ever less where the residual is coded.
        rd_lambda = RD_LAMBDA * (step / LEVEL) ** 2
        before, after = (float(np.log1p(each / rd_lambda).mean()) for each in errors)
        pixels = _TRUST * self.area * self.luma.size
        if before - after < _LEAST_SHARE * before:
            return UNWEIGHTED
        bits, weight = fit.cheapest(pixels / rd_lambda)
        return weight if bits + _WEIGHT_BITS < pixels * (before - after) else UNWEIGHTED

    def _is_far(self, other: "Thumbnail") -> bool:
        return self._distance(other) > min(_FAR, _ALIKE + _FAR_SHARE * self.spread)

    def _distance(self, other: "Thumbnail") -> float:
        return max(abs(self.mean - other.mean), abs(self.spread - other.spread))


@dataclass(frozen=True)
class _Fit:
    """A straight line through the means of matching blocks, in levels."""

    gain: float
    offset: float
    mean: float
    variance: float
    """These two are of the reference."""

    @classmethod
    def of(cls, blocks: Floats, prediction: Floats) -> "_Fit":
        """Blocks count by how well they match under the line so far."""
        y, x = blocks.mean(axis=1), prediction.mean(axis=1)
        unclipped = (np.maximum(x, y) < 255 - _CLIPPED) & (np.minimum(x, y) > _CLIPPED)
        trust = (unclipped + np.float32(1e-4)).astype(np.float32)
        fit = cls._through(x, y, trust)
        for _ in range(_REWEIGHTINGS):
            errors = _errors(blocks, fit.on(prediction))
            fit = cls._through(x, y, trust / (errors + errors.mean() / 4 + 1))
        return fit

    @classmethod
    def _through(cls, x: Floats, y: Floats, trust: Floats) -> "_Fit":
        trust = trust / trust.sum()
        mean, aim = float(trust @ x), float(trust @ y)
        variance = float(trust @ np.square(x - mean))
        gain = (float(trust @ ((x - mean) * (y - aim))) + 0.1) / (variance + 0.1)
        gain = min(max(gain, 0), 1 + LARGEST_WEIGHT / UNIT_GAIN)
        return cls(gain, aim - gain * mean, mean, variance)

    def on(self, prediction: Floats) -> Floats:
        return (prediction * np.float32(self.gain) + np.float32(self.offset)).clip(0, 255)

    def cheapest(self, worth: float) -> tuple[float, Weight]:
        """Round the line. `worth` is the bits that a mean squared error of 1 is worth."""
        choices = []
        for precision, has_offset in product(range(WEIGHT_PRECISIONS), (False, True)):
            square = self.variance + self.mean**2 + 1e-3
            gain = self.gain + (0 if has_offset else self.offset * self.mean / square)
            gain = _rounded(gain, 0, precision).gain
            offset = self.offset + (self.gain - gain) * self.mean
            weight = _rounded(gain, offset * has_offset, precision)
            miss = offset - weight.offset * OFFSET_UNIT / LEVEL
            error = miss**2 + (self.gain - gain) ** 2 * self.variance
            digits = sum(abs(number >> precision).bit_length() for number in weight[:2])
            choices.append((worth * error + digits, weight))
        return min(choices)


def _rounded(gain: float, offset: float, precision: int = 0) -> Weight:
    def nearest(number: float) -> int:
        return (
            min(max(round(number / (1 << precision)), -LARGEST_WEIGHT), LARGEST_WEIGHT) << precision
        )

    return Weight(nearest((gain - 1) * UNIT_GAIN), nearest(offset * LEVEL / OFFSET_UNIT))


def _errors(blocks: Floats, prediction: Floats) -> Floats:
    errors = blocks - prediction
    return np.einsum("ij,ij->i", errors, errors) / BLOCK**2


def with_chroma(weight: Weight, source: list[Stored], reference: list[Stored]) -> Weight:
    """Give chroma the gain too, if that brings its distance from grey nearer to the source's."""
    if not weight.change or not source:
        return weight
    ours, theirs = (
        sum(float(np.abs(plane[::4, ::4]).mean()) for plane in planes)
        for planes in (source, reference)
    )
    return weight._replace(chroma=abs(ours - weight.gain * theirs) < abs(ours - theirs))
