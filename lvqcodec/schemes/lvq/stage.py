"""One level of one plane: its three bands in four passes each, and then the refiner."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._band import Bands
from lvqcodec.schemes.lvq.aim import Aim
from lvqcodec.schemes.lvq.maps import PHASES, Level, Source, pass_of
from lvqcodec.schemes.lvq.mode import Mode
from lvqcodec.schemes.lvq.predictor import REFINED
from lvqcodec.schemes.lvq.ranks import Ranker
from lvqcodec.transform.lifting import DETAIL_PHASES, INTERPOLATING, merge

_PASSES = range(3 * len(PHASES))
_LOW_PASSES = _PASSES[-len(PHASES) :]


class Pass(NamedTuple):
    """What a network has just made of a pass, and the values that it should have found."""

    network: str
    expert: int
    bands: Bands
    step: int
    values: Plane
    means: Plane
    classes: NDArray[np.uint8]

    @property
    def is_refiner(self) -> bool:
        return self.network.endswith(".refiner")


Watcher = Callable[[Pass], None]


@dataclass(frozen=True)
class Stage:
    """Stage 0, the low band, is coded like the diagonal details of a level with no low band."""

    number: int
    mode: Mode
    role: str
    is_finest: bool
    sources: Mapping[Source, Level]
    side: Sequence[int]
    step: int
    steps: Plane | None
    """A step for each place of the level's low band, where it varies."""
    aim: Aim | None
    """None when reading."""
    watcher: Watcher | None

    def code(self, coder: Coder) -> None:
        """Fill the details of the plane's own level."""
        networks = self.mode.networks
        finest, refiner = f"{self.role}.finest", f"{self.role}.refiner"
        name = finest if self.is_finest and finest in networks else self.role
        bands = Bands(networks[name], self.sources, self.side, self.step, self.number <= 1)
        for number in _PASSES if self.number else _LOW_PASSES:
            self._code_pass(coder, name, bands, number)
        if self.number and refiner in networks:
            bands = Bands(networks[refiner], self.sources, self.side, self.step, False)
            for expert, number in enumerate(REFINED):
                self._refine_pass(refiner, bands, number, expert)

    def _code_pass(self, coder: Coder, name: str, bands: Bands, number: int) -> None:
        quantiser, step, steps = self.mode.quantiser, self.step, self._steps_of(number)
        if not bands.begin(number, number, steps):
            return
        means, classes = bands.predict()
        vectors = quantiser.vectors(classes)
        points = None
        if self.aim:
            wanted = self.aim.at(number) - means
            wanted = wanted if steps is None else _rescaled(wanted, step, steps)
            points = quantiser.quantise(vectors, wanted, step, self.aim.lambda_scale)
            if self.watcher:
                values = self.aim.exact(number)
                self.watcher(Pass(name, number, bands, step, values, means, classes))
        points = self.mode.product.code(coder, vectors, points)
        if isinstance(quantiser, Ranker):
            offsets = quantiser.reconstruct(vectors, points, step, self._guesses(number) + means)
        else:
            offsets = quantiser.reconstruct(vectors, points, step)
        bands.record(means, offsets if steps is None else _rescaled(offsets, steps, step))

    def _refine_pass(self, name: str, bands: Bands, number: int, expert: int) -> None:
        if not bands.begin(number, expert, self._steps_of(number)):
            return
        decoded = pass_of(self.sources[Source.OWN].details, number)
        changes, classes = bands.predict()
        if self.watcher and self.aim:
            errors = self.aim.exact(number) - decoded.ravel()
            self.watcher(Pass(name, expert, bands, self.step, errors, changes, classes))
        decoded += changes.reshape(decoded.shape)

    def _steps_of(self, number: int) -> Plane | None:
        if self.steps is None:
            return None
        shapes = self.sources[Source.OWN].band_shapes
        return pass_of([self.steps[:height, :width] for height, width in shapes], number).ravel()

    def _guesses(self, number: int) -> Plane:
        """In exact coding: the samples that a pass stands for, if its coefficients were zero."""
        level = self.sources[Source.OWN]
        samples = merge(level.low, level.details, INTERPOLATING)
        return pass_of([samples[y::2, x::2] for y, x in DETAIL_PHASES], number).ravel()


def _rescaled(values: Plane, times: Plane | int, over: Plane | int) -> Plane:
    return (values.astype(np.int64) * times // over).astype(np.int32)
