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
from lvqcodec.schemes.lvq.mode import Mode
from lvqcodec.schemes.lvq.predictor import EXPERTS
from lvqcodec.schemes.lvq.restorer import PLANES, restorer_inputs, to_cells
from lvqcodec.schemes.lvq.rows import ALPHABET, ROW_COUNT
from lvqcodec.schemes.lvq.scheme import LvqScheme
from lvqcodec.schemes.lvq.traversal import Pass, Traversal, Watcher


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


class WatchedScheme(LvqScheme):
    """Codes as usual, while counting one mode's symbols and showing its work to watchers."""

    def __init__(
        self,
        model: Model,
        mode: str,
        passes: Watcher | None = None,
        planes: "RestorationWatcher | None" = None,
    ) -> None:
        super().__init__({}, model)
        self.counts = np.zeros((ROW_COUNT, ALPHABET), np.int64)
        self._mode, self._passes, self._planes = mode, passes, planes

    def traverse(
        self, coder: Coder, mode: Mode, job: Job, source: Sequence[Plane] | None
    ) -> list[Plane]:
        if mode.name != self._mode:
            return super().traverse(coder, mode, job, source)
        decoded = Traversal(Tally(self.counts, coder), mode, job, self._passes).code(source)
        if self._planes and source:
            self._planes(job, decoded, source)
        return decoded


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


class Restoration(NamedTuple):
    """One decoded picture or frame, with the channels last."""

    inputs: NDArray[np.int16]
    errors: NDArray[np.float16]
    """What should be added, in steps."""
    weights: NDArray[np.float32]


class RestorationWatcher:
    def __init__(self) -> None:
        self.examples: list[Restoration] = []

    def __call__(self, job: Job, decoded: Sequence[Plane], source: Sequence[Plane]) -> None:
        inputs = restorer_inputs(job, decoded)
        errors = np.zeros((PLANES, 4, *inputs.shape[1:]), np.float32)
        weights = np.zeros((PLANES, 4), np.float32)
        for number, (got, wanted) in enumerate(zip(decoded[:PLANES], source, strict=False)):
            errors[number] = to_cells(wanted - got, job.shapes[0]) / np.float32(job.step)
            weights[number] = got.size / decoded[0].size
        weights /= np.mean(weights * np.square(errors).mean(axis=(2, 3))) + 0.002
        example = Restoration(
            np.moveaxis(inputs, 0, 2).copy(),
            np.moveaxis(np.concatenate(errors), 0, 2).astype(np.float16, "C"),
            weights.reshape(1, 1, -1),
        )
        self.examples.append(example)
