"""The steps of training one mode of a model. Each codes fresh material with the model so far."""

from typing import Protocol

import numpy as np

from lvqcodec.lattice.lattices import Lattice
from lvqcodec.model.file import Model
from lvqcodec.schemes.base import Scheme
from lvqcodec.schemes.lvq.classes import CLASSES
from lvqcodec.schemes.lvq.mode import ROLES, load_quantiser
from lvqcodec.schemes.lvq.restorer import INPUTS
from lvqcodec.training.lvq.layers import Arrays
from lvqcodec.training.lvq.layouts import LAYOUTS
from lvqcodec.training.lvq.predictor import PredictorStudent, new_predictor
from lvqcodec.training.lvq.quantiser import Floats, cubic_spreads, fit_quantiser, pools
from lvqcodec.training.lvq.restorer import RestorerStudent, new_restorer
from lvqcodec.training.lvq.tables import rehearse, table_roots
from lvqcodec.training.lvq.watchers import (
    ExampleWatcher,
    OffsetWatcher,
    RestorationWatcher,
    WatchedScheme,
)


class Material(Protocol):
    repeats: int
    """How many times longer the predictors learn from each piece, where pieces are slow to make."""
    visits: int
    """How often the restorer sees each place."""

    def code_some(self, scheme: Scheme, rng: np.random.Generator) -> None:
        """Put a random piece of the material through the scheme."""


class Lessons:
    """Changes the arrays of one mode in place."""

    def __init__(self, arrays: Arrays, mode: str, dense: list[Lattice], pieces: int) -> None:
        """`pieces` is how much material one step codes; `dense`, the lattices that may be used."""
        self._arrays, self._mode, self._dense, self._pieces = arrays, mode, dense, pieces
        self._predictors: list[PredictorStudent] = []
        self._restorer: RestorerStudent | None = None

    def begin_anew(self, size: str, rng: np.random.Generator) -> None:
        for key in [key for key in self._arrays if key.startswith(f"{self._mode}.")]:
            del self._arrays[key]
        for role in ROLES:
            name = f"{self._mode}.{role}"
            self._arrays |= new_predictor(name, LAYOUTS[size][name], rng)
        self._fit(pools([np.empty(0, np.float32)] * CLASSES, 4096, rng), None, rng)

    def skip_below(self, warmth: int) -> None:
        """Chroma gets a lower threshold, since its means are worth more than its warmth shows."""
        for role, least in zip(ROLES, (warmth, warmth * 3 // 5), strict=True):
            name = f"{self._mode}.{role}.thresholds"
            self._arrays[name] = np.array([least, self._arrays[name][1]], np.int16)

    def add_restorer(self, rng: np.random.Generator) -> None:
        if self._mode in INPUTS and not self._has_restorer():
            self._arrays |= new_restorer(self._arrays, self._mode, rng)

    def train_networks(
        self, material: Material, which: str, rates: tuple[float, float], rng: np.random.Generator
    ) -> None:
        """Run one round for `which`: the predictors, the restorer, or all."""
        passes = ExampleWatcher(rng) if which != "restorer" else None
        planes = RestorationWatcher() if which != "predictors" and self._has_restorer() else None
        self._code(material, WatchedScheme(self._model(), self._mode, passes, planes), rng)
        if passes:
            self._predictors = self._predictors or [
                PredictorStudent(self._arrays, f"{self._mode}.{role}") for role in ROLES
            ]
            for role, student in enumerate(self._predictors):
                student.learn(passes.take(role), rates, material.repeats, rng)
                self._arrays |= student.arrays()
        if planes:
            name = f"{self._mode}.restorer"
            self._restorer = self._restorer or RestorerStudent(self._arrays, name)
            self._restorer.learn(planes.examples, rates, material.visits, rng)
            self._arrays |= self._restorer.arrays()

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

    def _has_restorer(self) -> bool:
        return f"{self._mode}.restorer.dilations" in self._arrays

    def _code(self, material: Material, scheme: Scheme, rng: np.random.Generator) -> None:
        for _ in range(self._pieces):
            material.code_some(scheme, rng)
