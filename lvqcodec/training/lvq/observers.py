"""Looking on while the encoder works, to collect what the parts of a model are fitted to."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import (
    ALPHABET,
    CLASSES,
    FLAG_CONTEXTS,
    ROW_COUNT,
    UNIT_CLASS,
    ObservedPass,
)
from lvqcodec.schemes.lvq.mode import REFINER, ROLES, USES, Slot, expert_count, load_mode, mode_name
from lvqcodec.schemes.lvq.orientation import Orientation
from lvqcodec.schemes.lvq.request import CoreRequest, Observer
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.parts.base import Job


class ObservedScheme(LvqScheme):
    """Codes as usual, while counting one mode's symbols and showing its passes to an observer."""

    def __init__(
        self, model: Model, mode: str, observer: Observer | None = None, tune: str = "psnr"
    ) -> None:
        super().__init__({"tune": tune}, model)
        self.counts = np.zeros((ROW_COUNT, ALPHABET), np.int64)
        self.flag_counts = np.zeros((FLAG_CONTEXTS, 2), np.int64)
        self._mode, self._observer = mode, observer

    def tuned(self, tune: str) -> "ObservedScheme":
        """Return a twin that adds to the same counts."""
        twin = ObservedScheme(self.model, self._mode, self._observer, tune)
        twin.counts, twin.flag_counts = self.counts, self.flag_counts
        return twin

    def request(self, job: Job, source: Sequence[Plane], orientation: Orientation) -> CoreRequest:
        request = super().request(job, source, orientation)
        if mode_name(job) == self._mode:
            request.symbols, request.flags = self.counts, self.flag_counts
            request.observer = self._observer
        return request


class Examples(NamedTuple):
    inputs: NDArray[np.int16]
    facts: NDArray[np.float32]
    """A row for each: the coefficient and the unit of its mean, both in steps, and a weight."""


class ExampleObserver:
    """Collects examples by network and expert. Quiet places are sampled less, and weigh more."""

    def __init__(self, model: Model, mode: str, rng: np.random.Generator) -> None:
        self._mode, self._rng = load_mode(model, mode), rng
        self._found: dict[tuple[Slot, int], list[Examples]] = defaultdict(list)

    def __call__(self, seen: ObservedPass) -> None:
        live = np.count_nonzero(seen.classes)  # these come first
        if not live:
            return
        steps = seen.steps[:live].astype(np.float32)
        values, means = (np.divide(x[:live], steps, dtype="f4") for x in (seen.values, seen.means))
        scales = np.exp2((seen.classes[:live] - np.float32(UNIT_CLASS)) / 4)
        chances = np.maximum(1.2 * scales, 1.5 * np.square(values - means)).clip(0.04, 1)
        if USES[seen.use] == REFINER:  # a refiner's classes mean nothing
            chances = np.full(live, 0.5, np.float32)
        chosen = np.flatnonzero(self._rng.random(live, np.float32) < chances)
        inputs, units = seen.inputs(chosen)
        facts = np.stack(
            [values[chosen], units / steps[chosen], 1 / chances[chosen]], 1, dtype="f4"
        )
        slot = self._mode.slot(ROLES[seen.role], USES[seen.use])
        self._found[slot, seen.expert].append(Examples(inputs, facts))

    def take(self, slot: Slot) -> list[Examples]:
        """Hand over a network's examples by expert; none at all unless every expert has some."""
        found = [self._found.pop((slot, expert), []) for expert in range(expert_count(slot))]
        if not all(sum(len(piece.inputs) for piece in pieces) for pieces in found):
            return []
        return [Examples(*map(np.concatenate, zip(*pieces, strict=True))) for pieces in found]


class ResidualObserver:
    """Collects what is left to quantise, in steps, with its class."""

    def __init__(self) -> None:
        self._residuals: list[NDArray[np.float32]] = []
        self._classes: list[NDArray[np.uint8]] = []

    def __call__(self, seen: ObservedPass) -> None:
        if USES[seen.use] != REFINER:
            self._residuals.append(np.divide(seen.values - seen.means, seen.steps, dtype="f4"))
            self._classes.append(seen.classes)

    def by_class(self) -> list[NDArray[np.float32]]:
        residuals = np.concatenate([np.empty(0, np.float32), *self._residuals])
        classes = np.concatenate([np.empty(0, np.uint8), *self._classes])
        return [residuals[classes == kind] for kind in range(CLASSES)]
