"""Looking over the encoder's shoulder, to collect what the parts of a model are fitted to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder, Counter, Tables
from lvqcodec.entropy.coder import Integers, Symbols
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._vectors import Vectors
from lvqcodec.schemes.lvq.classes import CLASSES, UNIT_CLASS
from lvqcodec.schemes.lvq.mode import Mode
from lvqcodec.schemes.lvq.product import ProductCode
from lvqcodec.schemes.lvq.rows import ALPHABET, ROW_COUNT
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.lvq.stage import Pass, Watcher
from lvqcodec.schemes.lvq.traversal import Traversal
from lvqcodec.schemes.parts.base import Job


class Tally(Coder):
    """Counts the symbols of each row of the product code's tables, on their way to a coder."""

    def __init__(self, counts: NDArray[np.int64], coder: Coder) -> None:
        super().__init__()
        self._counts, self._coder = counts, coder

    def _symbols(self, tables: Tables, rows: Integers, values: Integers | None) -> Symbols:
        symbols = self._coder.symbols(tables, rows, values)
        np.add.at(self._counts.ravel(), rows * ALPHABET + symbols, 1)
        return symbols

    def _digits(self, sizes: Symbols, values: Symbols | None) -> Symbols:
        return self._coder.digits(sizes, values)


class _Unwritten(ProductCode):
    def __init__(self) -> None:
        pass

    def code(self, coder: Coder, vectors: Vectors, points: Plane | None) -> Plane:
        assert points is not None
        return points


class WatchedScheme(LvqScheme):
    """Codes as usual, while counting one mode's symbols and showing its work to a watcher."""

    def __init__(self, model: Model, mode: str, watcher: Watcher | None = None) -> None:
        super().__init__({}, model)
        self.counts = np.zeros((ROW_COUNT, ALPHABET), np.int64)
        self._mode, self._watcher = mode, watcher

    def traverse(
        self, coder: Coder, mode: Mode, job: Job, source: Sequence[Plane] | None
    ) -> list[Plane]:
        if mode.name != self._mode:
            return super().traverse(coder, mode, job, source)
        if isinstance(coder, Counter) and self._watcher:
            mode = replace(mode, product=_Unwritten())  # nobody asks for these bits
        return Traversal(Tally(self.counts, coder), mode, job, None, self._watcher).code(source)


class Examples(NamedTuple):
    inputs: NDArray[np.int16]
    facts: NDArray[np.float32]
    """A row for each: the coefficient and the unit of its mean, both in steps, and a weight."""


class ExampleWatcher:
    """Collects examples by network and expert. Quiet places are sampled less, and weigh more."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._found: dict[tuple[str, int], list[Examples]] = defaultdict(list)

    def __call__(self, seen: Pass) -> None:
        live = np.flatnonzero(seen.classes)
        values = seen.values[live] / np.float32(seen.step)
        errors = values - seen.means[live] / np.float32(seen.step)
        scales = np.exp2((seen.classes[live] - np.float32(UNIT_CLASS)) / 4)
        chances = np.maximum(1.2 * scales, 1.5 * np.square(errors)).clip(0.04, 1)
        if seen.is_refiner:  # a refiner's classes mean nothing
            chances = np.full(len(live), 0.5, np.float32)
        chosen = np.flatnonzero(self._rng.random(len(live), np.float32) < chances)
        inputs, sizes = seen.bands.inputs(live[chosen])
        facts = np.stack([values[chosen], sizes / seen.step, 1 / chances[chosen]], 1, dtype="f4")
        self._found[seen.network, seen.expert].append(Examples(inputs, facts))

    def take(self, network: str, experts: int) -> list[Examples]:
        """Hand over a network's examples by expert; none at all unless every expert has some."""
        found = [self._found.pop((network, expert), []) for expert in range(experts)]
        if not all(sum(len(piece.inputs) for piece in pieces) for pieces in found):
            return []
        return [Examples(*map(np.concatenate, zip(*pieces, strict=True))) for pieces in found]


class OffsetWatcher:
    """Collects what is left to quantise, in steps, with its class."""

    def __init__(self) -> None:
        self._offsets: list[NDArray[np.float32]] = []
        self._classes: list[NDArray[np.uint8]] = []

    def __call__(self, seen: Pass) -> None:
        if not seen.is_refiner:
            self._offsets.append(np.divide(seen.values - seen.means, seen.step, dtype=np.float32))
            self._classes.append(seen.classes)

    def by_class(self) -> list[NDArray[np.float32]]:
        offsets = np.concatenate([np.empty(0, np.float32), *self._offsets])
        classes = np.concatenate([np.empty(0, np.uint8), *self._classes])
        return [offsets[classes == kind] for kind in range(CLASSES)]
