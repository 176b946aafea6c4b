"""The steps of training one mode of a model. Each codes fresh material with the model so far."""

from typing import NamedTuple, Protocol

import numpy as np

from lvqcodec.lattice.lattices import Lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq._core import CLASSES, FLAG_CONTEXTS
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.lvq.mode import REFINER, Slot, slot_name, slots_of
from lvqcodec.training.lvq.architectures import ARCHITECTURES
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.lloyd import Floats
from lvqcodec.training.lvq.observers import (
    ExampleObserver,
    ObservedScheme,
    ResidualObserver,
)
from lvqcodec.training.lvq.predictor import PredictorLearner, RefinerLearner, new_predictor
from lvqcodec.training.lvq.pruning import pruned
from lvqcodec.training.lvq.quantiser import cubic_spreads, fit_quantiser, pools
from lvqcodec.training.lvq.tables import flag_odds, synthetic_counts, table_roots
from lvqcodec.training.lvq.trellis import fit_trellis

_FLAG_MEMORY = 0.85  # of the counts of earlier rounds: trades freshness for noise

FORMAT_SETTINGS = {"patches": "on", "step_maps": "on"}
"""What the streams of every newly trained model may use."""


class TrainingSet(Protocol):
    repeats: int
    """How many times longer the predictors learn from each piece, where pieces are slow to make."""

    def code_some(self, scheme: ObservedScheme, rng: np.random.Generator) -> None:
        """Put a random piece of the material through the scheme."""


class Lattices(NamedTuple):
    """Those that a model may use, beside Z^n."""

    dense: list[Lattice]
    trellis_memory: int
    """0 if there is to be no trellis."""


class ModeTrainer:
    """Changes the arrays of one mode in place."""

    def __init__(self, arrays: Arrays, mode: str, lattices: Lattices, pieces: int) -> None:
        """`pieces` is how much material one step codes."""
        self._arrays, self._mode, self._lattices, self._pieces = arrays, mode, lattices, pieces
        self._learners: dict[Slot, PredictorLearner] = {}
        self._flag_counts = np.zeros((FLAG_CONTEXTS, 2))

    def begin_anew(self, size: str, rng: np.random.Generator) -> None:
        self._forget(f"{self._mode}.")
        for name, architecture in ARCHITECTURES[size].items():
            if name.startswith(f"{self._mode}."):
                self._arrays |= new_predictor(name, architecture, rng)
        self._fit(pools([np.empty(0, np.float32)] * CLASSES, 4096, rng), None, rng)

    def prune(self, size: str, rng: np.random.Generator) -> None:
        for name, architecture in ARCHITECTURES[size].items():
            if name.startswith(f"{self._mode}."):
                self._arrays |= pruned(self._arrays, name, architecture)

    def skip_below(self, activity: int) -> None:
        """Chroma gets a lower threshold, since its means are worth more than its activity shows."""
        for slot in slots_of(self._arrays, self._mode):
            name = f"{self._mode}.{slot_name(slot)}.thresholds"
            least = activity if slot[0] == "luma" else activity * 3 // 5
            self._arrays[name] = np.array([least, *self._arrays[name][1:]], np.int16)

    def train_networks(
        self, data: TrainingSet, rates: tuple[float, float], rng: np.random.Generator
    ) -> None:
        """Run one round."""
        observer = ExampleObserver(model := self._model(), self._mode, rng)
        self._code(data, scheme := ObservedScheme(model, self._mode, observer), rng)
        self._fit_flags(scheme)
        self._learners = self._learners or self._new_learners()
        for slot, learner in self._learners.items():
            learner.learn(observer.take(slot), rates, data.repeats, rng)
            self._arrays |= learner.arrays()

    def _new_learners(self) -> dict[Slot, PredictorLearner]:
        return {
            slot: (RefinerLearner if slot[1] == REFINER else PredictorLearner)(
                self._arrays, f"{self._mode}.{slot_name(slot)}"
            )
            for slot in slots_of(self._arrays, self._mode)
        }

    def fit_tables(self, data: TrainingSet, rng: np.random.Generator) -> None:
        observer = ResidualObserver()
        self._code(data, ObservedScheme(self._model(), self._mode, observer), rng)
        self._fit(pools(observer.by_class(), 1 << 15, rng), data, rng)

    def _fit(
        self, samples: list[Floats], data: TrainingSet | None, rng: np.random.Generator
    ) -> None:
        mode, arrays = self._mode, self._arrays
        self._forget(f"{mode}.trellis.")
        if mode == "lossless":
            arrays[f"{mode}.spreads"], prices = cubic_spreads(), None
        else:
            quantiser, prices = fit_quantiser(samples, self._lattices.dense)
            arrays |= {f"{mode}.{part}": array for part, array in quantiser.items()}
        arrays[f"{mode}.shifts"], counts = synthetic_counts(arrays, mode, samples)
        arrays[f"{mode}.tables"] = table_roots(counts)
        if prices is not None and self._lattices.trellis_memory:
            codebook = LatticeCodebook.load(self._model(), mode, is_exact=False)
            trellis = fit_trellis(codebook, samples, self._lattices.trellis_memory, prices)
            arrays |= {f"{mode}.trellis.{part}": array for part, array in trellis.items()}
        if data:
            scheme = ObservedScheme(self._model(), mode)
            self._code(data, scheme, rng)
            self._code(data, scheme, rng)
            arrays[f"{mode}.tables"] = table_roots(counts / 4 + scheme.counts)
            self._fit_flags(scheme)

    def _fit_flags(self, scheme: ObservedScheme) -> None:
        if self._mode == "residual":
            self._flag_counts = _FLAG_MEMORY * self._flag_counts + scheme.flag_counts
            self._arrays["residual.flags"] = flag_odds(self._flag_counts)

    def _forget(self, prefix: str) -> None:
        for key in [key for key in self._arrays if key.startswith(prefix)]:
            del self._arrays[key]

    def _model(self) -> Model:
        return Model("lvq", dict(self._arrays), FORMAT_SETTINGS)

    def _code(self, data: TrainingSet, scheme: ObservedScheme, rng: np.random.Generator) -> None:
        for _ in range(self._pieces):
            data.code_some(scheme, rng)
