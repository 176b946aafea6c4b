"""What the user asks for: a size, a quality, a step or exactness."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real

import numpy as np

from lvqcodec.coding import _samples
from lvqcodec.coding.steps import COARSEST, FINEST, storable
from lvqcodec.errors import UsageError
from lvqcodec.picture import Samples
from lvqcodec.schemes.parts.base import UNIT

DEFAULT_STEP = 12.0
DEFAULT_QUALITY = 75
BEST_QUALITY = 100
_CLIP_QUALITIES, _CLIP_STEPS = (0, 30, 50, 70, 80, 90, 100), (60, 36, 22, 9.5, 4.8, 1.8, 0.5)
"""About the steps at which training clips have these mean scores over their frames."""
_MOST_NUMBER = 1e15
_SAMPLES_AT_ONCE = 1 << 15  # so that the temporary arrays stay in the cache


@dataclass(frozen=True)
class Rate:
    """At most one field is set. With none, the step is DEFAULT_STEP."""

    bpp: float | None = None
    bytes: int | None = None
    kbps: float | None = None
    psnr: float | None = None
    step: float | None = None
    lossless: bool = False
    quality: float | None = None
    """A SSIMULACRA 2 score."""
    max_error: float | None = None
    """The most that any sample may be off, in its own levels."""

    def __post_init__(self) -> None:
        numbers = {k: v for k, v in vars(self).items() if k != "lossless" and v is not None}
        if len(given := [*numbers, *["lossless"] * bool(self.lossless)]) > 1:
            raise UsageError(f"give only one rate, not {' and '.join(given)}")
        quality = numbers.pop("quality", 0)
        if not (isinstance(quality, Real) and 0 <= float(quality) <= BEST_QUALITY):
            raise UsageError(f"quality must be a number from 0 to {BEST_QUALITY}, not {quality!r}")
        bound = numbers.pop("max_error", 0)
        if not (isinstance(bound, Real) and 0 <= float(bound) < math.inf):
            raise UsageError(f"max_error must be a finite number from 0 up, not {bound!r}")
        for name, value in numbers.items():
            if not (isinstance(value, Real) and 0 < float(value) < _MOST_NUMBER):
                raise UsageError(f"{name} must be a positive number below 1e15, not {value!r}")
        if self.step and not FINEST <= self.step * UNIT <= COARSEST:
            raise UsageError(f"step must lie between {FINEST / UNIT:.3f} and {COARSEST // UNIT}")

    def for_whole_numbers(self, maximum: int) -> "Rate":
        """Round a bound on the error down. One that allows no error means lossless."""
        if self.max_error is None:
            return self
        bound = min(math.floor(self.max_error), maximum)
        return Rate(max_error=bound) if bound else Rate(lossless=True)

    @property
    def fixed_step(self) -> int:
        """The step in UNITs, where no search is needed. For a quality it is the first guess."""
        if self.quality is not None:
            log_step = np.interp(self.quality, _CLIP_QUALITIES, np.log(_CLIP_STEPS))
            return storable(math.exp(log_step) * UNIT)
        return storable((self.step or DEFAULT_STEP) * UNIT)

    def budget(self, pixels: int, seconds: Fraction = Fraction(0)) -> int | None:
        """Return the most bytes that a file of so many pixels in all may have, if it is capped."""
        if self.bpp:
            return math.floor(Fraction(str(self.bpp)) * pixels / 8)
        if self.kbps:
            return math.floor(Fraction(str(self.kbps)) * 1000 * seconds / 8)
        return None if self.bytes is None else int(self.bytes)


def psnr(mean_square: float, maximum: int) -> float:
    """In decibels; infinite for no error."""
    return 10 * math.log10(maximum**2 / mean_square) if mean_square else math.inf


def mean_square_at(decibels: float, maximum: int) -> float:
    """The inverse of `psnr`."""
    return maximum**2 * 10 ** (-decibels / 10)


def largest_error(source: Samples, decoded: Samples) -> int:
    return int((np.maximum(source, decoded) - np.minimum(source, decoded)).max())


def squared_error(source: Samples, decoded: Samples) -> int:
    """Return the exact sum, a few rows at a time so that it takes little memory."""
    if source.shape == decoded.shape and all(map(_is_bytes, (source, decoded))):
        return _samples.squared_error(source.ravel(), decoded.ravel())
    rows = max(_SAMPLES_AT_ONCE * len(source) // source.size, 1)
    total = 0
    for top in range(0, len(source), rows):
        a, b = source[top : top + rows], decoded[top : top + rows]
        distance = (np.maximum(a, b) - np.minimum(a, b)).astype(np.uint32)
        total += int(np.square(distance, out=distance).sum(dtype=np.uint64))
    return total


def _is_bytes(samples: Samples) -> bool:
    return samples.dtype == np.uint8 and samples.flags.c_contiguous
