"""The steps of training one mode of a model. Each codes fresh material with the model so far."""

from typing import Protocol

import numpy as np

from lvqcodec.lattice.lattices import Lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq.classes import CLASSES
from lvqcodec.schemes.lvq.mode import load_quantiser, network_names
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.layouts import LAYOUTS
from lvqcodec.training.lvq.predictor import PredictorStudent, RefinerStudent, new_predictor
from lvqcodec.training.lvq.quantiser import Floats, cubic_spreads, fit_quantiser, pools
from lvqcodec.training.lvq.tables import rehearse, table_roots
from lvqcodec.training.lvq.watchers import (
    ExampleWatcher,
    OffsetWatcher,
    WatchedScheme,
)


class Material(Protocol):
    repeats: int
    """How many times longer the predictors learn from each piece, where pieces are slow to make."""

    def code_some(self, scheme: Scheme, rng: np.random.Generator) -> None:
        """Put a random piece of the material through the scheme."""


class Lessons:
    """Changes the arrays of one mode in place."""

    def __init__(self, arrays: Arrays, mode: str, dense: list[Lattice], pieces: int) -> None:
        """`pieces` is how much material one step codes; `dense`, the lattices that may be used."""
        self._arrays, self._mode, self._dense, self._pieces = arrays, mode, dense, pieces
        self._students: dict[str, PredictorStudent] = {}

    def begin_anew(self, size: str, rng: np.random.Generator) -> None:
        for key in [key for key in self._arrays if key.startswith(f"{self._mode}.")]:
            del self._arrays[key]
        for name, layout in LAYOUTS[size].items():
            if name.startswith(f"{self._mode}."):
                self._arrays |= new_predictor(name, layout, rng)
        self._fit(pools([np.empty(0, np.float32)] * CLASSES, 4096, rng), None, rng)

    def skip_below(self, warmth: int) -> None:
        """Chroma gets a lower threshold, since its means are worth more than its warmth shows."""
        for network in network_names(self._arrays, self._mode):
            name = f"{self._mode}.{network}.thresholds"
            least = warmth if network.startswith("luma") else warmth * 3 // 5
            self._arrays[name] = np.array([least, *self._arrays[name][1:]], np.int16)

    def train_networks(
        self, material: Material, rates: tuple[float, float], rng: np.random.Generator
    ) -> None:
        """Run one round."""
        watcher = ExampleWatcher(rng)
        self._code(material, WatchedScheme(self._model(), self._mode, watcher), rng)
        self._students = self._students or self._enrol()
        for network, student in self._students.items():
            student.learn(watcher.take(network, student.experts), rates, material.repeats, rng)
            self._arrays |= student.arrays()

    def _enrol(self) -> dict[str, PredictorStudent]:
        return {
            name: (RefinerStudent if name.endswith(".refiner") else PredictorStudent)(
                self._arrays, f"{self._mode}.{name}"
            )
            for name in network_names(self._arrays, self._mode)
        }

    def fit_tables(self, material: Material, rng: np.random.Generator) -> None:
        watcher = OffsetWatcher()
        self._code(material, WatchedScheme(self._model(), self._mode, watcher), rng)
        self._fit(pools(watcher.by_class(), 1 << 15, rng), material, rng)

    def _fit(
        self, samples: list[Floats], material: Material | None, rng: np.random.Generator
    ) -> None:
        mode, arrays = self._mode, self._arrays
        if mode == "lossless":
            arrays[f"{mode}.spreads"] = cubic_spreads()
        else:
            arrays |= fit_quantiser(mode, samples, self._dense)
        arrays[f"{mode}.shifts"], counts = rehearse(load_quantiser(self._model(), mode), samples)
        arrays[f"{mode}.tables"] = table_roots(counts)
        if material:
            scheme = WatchedScheme(self._model(), mode)
            self._code(material, scheme, rng)
            self._code(material, scheme, rng)
            arrays[f"{mode}.tables"] = table_roots(counts / 4 + scheme.counts)

    def _model(self) -> Model:
        return Model("lvq", dict(self._arrays))

    def _code(self, material: Material, scheme: Scheme, rng: np.random.Generator) -> None:
        for _ in range(self._pieces):
            material.code_some(scheme, rng)
