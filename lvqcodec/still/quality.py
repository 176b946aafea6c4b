"""Finding the step at which a picture reaches a SSIMULACRA 2 score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from lvqcodec.coding.planes import interleave
from lvqcodec.coding.search import STEPS, Goal, Patience, Trial, find_step
from lvqcodec.coding.steps import storable
from lvqcodec.metric import ssimulacra2
from lvqcodec.picture import Samples
from lvqcodec.schemes.parts.base import UNIT
from lvqcodec.still.sample_map import SampleMap
from lvqcodec.still.source import Source

T = TypeVar("T")

_STEP_AT_UNIT_LOSS = 20 * UNIT  # the median over training photographs
_LOSS_EXPONENT = 1.2  # of the step
_MOST_STEP = 3.0  # times the usual one; what the measure allows beyond that, the eye may not
_WINDOW = 0.03  # of the loss, or half a point at 75; a narrower one takes more trials
_ROUGH_WINDOW = 0.1  # for tiles, whose trials take long, and screen content, whose loss jumps
_PATIENCE = Patience(trials=12, close_steps=1.015)
_ROUGH_PATIENCE = Patience(trials=8, close_steps=1.015, varies_lambda=False)
_DEEPEST = 65535
_LATER_LOSS = 0.5  # of the usual one; more lets generations decay, less makes their files grow


@dataclass(frozen=True)
class Viewing:
    """How a picture's layers are shown to the measure, which expects sRGB from black to white."""

    layers: Sequence[Source]
    """Colour, and alpha if there is any."""
    used: tuple[int, int] | None = None
    """A narrow range of values, which is stretched."""

    @property
    def span(self) -> float:
        """The share of the coded range that lies between the shown black and white."""
        black, white = self._ends
        return (white - black) / self._curve.coded_maximum

    def loss(self, decoded: Sequence[Samples]) -> float:
        sources = [layer.samples for layer in self.layers]
        (source, maximum), (shown, _) = self._shown(sources), self._shown(decoded)
        views = [(source, shown)]
        if len(sources) > 1 and self.layers[0].visible is None:  # hidden colour is to be kept
            views.append((source[..., :-1], shown[..., :-1]))
        return max(ssimulacra2.loss(*view, maximum) for view in views)

    def _shown(self, layers: Sequence[Samples]) -> tuple[Samples, int]:
        curve = self._curve
        if not (self.used or curve.curve):
            return interleave(layers), curve.maximum
        values = np.arange(curve.maximum + 1, dtype=np.uint16)
        scales = [(curve.apply(values), self._ends), (values, (0, curve.maximum))]
        tables = (np.interp(x, ends, (0, _DEEPEST)).round().astype(np.uint16) for x, ends in scales)
        return interleave([t[layer] for t, layer in zip(tables, layers, strict=False)]), _DEEPEST

    @property
    def _curve(self) -> SampleMap:
        return replace(self.layers[0].sample_map, grey=False)

    @property
    def _ends(self) -> tuple[int, int]:
        black, white = self._curve.apply(np.array(self.used or (0, self._curve.maximum), np.uint16))
        return int(black), int(white)


def for_later_generation(quality: float) -> float:
    """Return the score to aim at in a picture that has been coded before.

    It is smoother than its original, so the same score would allow a coarser step each time.
    """
    return ssimulacra2.score_of(_LATER_LOSS * ssimulacra2.loss_at(quality))


def find_quality(
    encode: Callable[[int, float], Trial[T]],
    quality: float,
    span: float,
    finest: int,
    is_rough: bool,
) -> Trial[T]:
    """Return the smallest trial that has the quality, or else the best. Its error is the loss."""
    ceiling = ssimulacra2.loss_at(quality)
    goal = Goal("error", (1 - (_ROUGH_WINDOW if is_rough else _WINDOW)) * ceiling, ceiling)
    unit = _STEP_AT_UNIT_LOSS * span
    coarsest = storable(max(_MOST_STEP * unit * ceiling ** (1 / _LOSS_EXPONENT), finest))
    estimate = (STEPS / unit) ** _LOSS_EXPONENT
    patience = _ROUGH_PATIENCE if is_rough else _PATIENCE
    return find_step(encode, goal, estimate, finest, patience, coarsest)
