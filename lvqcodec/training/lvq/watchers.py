"""Looking over the encoder's shoulder, to collect what the parts of a model are fitted to."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Tables
from lvqcodec.entropy.coder import Integers, Symbols
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.base import Job
from lvqcodec.schemes.lvq.classes import CLASSES, UNIT_CLASS
from lvqcodec.schemes.lvq.mode import mode_name
from lvqcodec.schemes.lvq.predictor import EXPERTS
from lvqcodec.schemes.lvq.rows import ALPHABET, ROW_COUNT
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.lvq.traversal import Pass, Watcher


class Tally(Coder):
    """A coder that only counts the symbols of each row of the product code's tables."""

    def __init__(self) -> None:
        super().__init__()
        self.counts = np.zeros((ROW_COUNT, ALPHABET), np.int64)

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        symbols = np.asarray(values, np.int32)
        np.add.at(self.counts.ravel(), rows * ALPHABET + symbols, 1)
        return symbols

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        return np.asarray(values, np.int32)


class WatchedScheme(LvqScheme):
    """Codes as usual, but sends one mode's symbols to a tally and shows its passes to a watcher."""

    def __init__(self, model: Model, mode: str, watcher: Watcher | None = None) -> None:
        super().__init__({}, model)
        self.tally, self._mode, self._watcher = Tally(), mode, watcher

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        if mode_name(job) == self._mode:
            return self.traverse(self.tally, job, source, self._watcher)
        return super().code(coder, job, source)


class Examples(NamedTuple):
    inputs: NDArray[np.int16]
    facts: NDArray[np.float32]
    """A row for each: the coefficient and the taps' joint size, both in steps, and a weight."""


class ExampleWatcher:
    """Collects examples for each role and expert. Quiet places are sampled less, and weigh more."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._found: dict[tuple[int, int], list[Examples]] = defaultdict(list)
        self.count = 0

    def __call__(self, seen: Pass) -> None:
        live = np.flatnonzero(seen.classes)
        values = seen.values[live] / np.float32(seen.step)
        errors = values - seen.means[live] / np.float32(seen.step)
        scales = np.exp2((seen.classes[live] - np.float32(UNIT_CLASS)) / 4)
        chances = np.maximum(1.2 * scales, 1.5 * np.square(errors)).clip(0.04, 1)
        chosen = np.flatnonzero(self._rng.random(len(live), np.float32) < chances)
        inputs, sizes = seen.bands.inputs(live[chosen])
        facts = np.stack([values[chosen], sizes / seen.step, 1 / chances[chosen]], 1, dtype="f4")
        self._found[seen.role, seen.number].append(Examples(inputs, facts))
        self.count += len(chosen)

    def take(self, role: int) -> list[Examples]:
        """Hand over a role's examples by expert; none at all unless every expert has some."""
        found = [self._found.pop((role, expert), []) for expert in range(EXPERTS)]
        if not all(sum(len(piece.inputs) for piece in pieces) for pieces in found):
            return []
        return [Examples(*map(np.concatenate, zip(*pieces, strict=True))) for pieces in found]


class OffsetWatcher:
    """Collects what is left to quantise, in steps, with its class."""

    def __init__(self) -> None:
        self._offsets: list[NDArray[np.float32]] = []
        self._classes: list[NDArray[np.uint8]] = []

    def __call__(self, seen: Pass) -> None:
        self._offsets.append((seen.values - seen.means).astype(np.float32) / np.float32(seen.step))
        self._classes.append(seen.classes)

    def by_class(self) -> list[NDArray[np.float32]]:
        offsets = np.concatenate([np.empty(0, np.float32), *self._offsets])
        classes = np.concatenate([np.empty(0, np.uint8), *self._classes])
        return [offsets[classes == kind] for kind in range(CLASSES)]
