"""The syntax of one band: its header, the shells of its vectors, and their positions."""

import math

import numpy as np

from lvqcodec.entropy import Coder, IntegerModel
from lvqcodec.entropy.coder import Integers
from lvqcodec.entropy.integers import ONE
from lvqcodec.errors import StreamError
from lvqcodec.picture import Plane, Shape
from lvqcodec.schemes.parts.product.code import ShellCode
from lvqcodec.schemes.parts.product.context import PASSES, InterbandActivity, Neighbourhood
from lvqcodec.schemes.parts.product.escape import code_escapes
from lvqcodec.schemes.parts.product.quantiser import (
    OCTAVE,
    LatticePlan,
    LatticeQuantiser,
    block_of,
    scaled_step,
)
from lvqcodec.schemes.parts.subbands.blocks import from_vectors, grid_shape
from lvqcodec.transform.packets import BandPath, band_shape

_LARGEST_STEP = (1 << 31) - 1
_MOST_HALF_OCTAVES = 32


class DeltaCoder:
    """A number that each band has, coded as the change since the band before."""

    def __init__(self, first: int, usual_change: int, bound: int) -> None:
        self._last, self._usual_change, self._bound = first, usual_change, bound
        self._model = IntegerModel(2 * bound)

    def code(self, coder: Coder, value: int | None) -> int:
        change = None if value is None else value - self._last
        self._last += self._model.code_one(coder, ONE * self._usual_change, change, signed=True)
        if abs(self._last) > self._bound:
            raise StreamError("the stream is damaged: a band's header is out of range")
        return self._last


class BandCoder:
    """Codes the bands of one picture in turn, each with what the earlier ones have taught."""

    def __init__(self, coder: Coder, step: int, lambda_scale: float, contexts: bool) -> None:
        self._contexts = contexts
        self._coder, self._step, self._lambda_scale = coder, step, lambda_scale
        self._activity = InterbandActivity(step)
        self._class_models: dict[tuple[int, ...], IntegerModel] = {}
        self._escape_model = IntegerModel()
        self._scales = DeltaCoder(0, 1, 16 * OCTAVE)
        self._usuals = DeltaCoder(10, 2, _MOST_HALF_OCTAVES)

    def code_step(self, scale: int | None) -> int:
        return min(scaled_step(self._step, self._scales.code(self._coder, scale)), _LARGEST_STEP)

    def code(
        self, plane: Shape, path: BandPath, code: ShellCode, plan: LatticePlan | None
    ) -> Plane:
        """Write, price or read a band that is not empty, and return it as decoded."""
        shape, block = band_shape(plane, path), block_of(code.lattice.dimension, path)
        step = self.code_step(plan.scale if plan else None)
        usual = self._code_usual(plan.mean_class if plan else None)
        if self._contexts:
            hints = self._activity.hints(plane, path, shape, block, usual)
        else:
            hints = np.full(grid_shape(shape, block), usual)
        quantiser = (
            LatticeQuantiser(plan.band, code, plan.scale, self._lambda_scale) if plan else None
        )
        shells = self._code_shells(code, hints, quantiser)
        points = self._code_points(code, shells, quantiser.points if quantiser else None)
        decoded = (from_vectors(points, block, shape) * step).astype(np.int32)
        self._activity.record(plane, path, decoded)
        return decoded

    def _code_usual(self, mean_class: float | None) -> int:
        """Code a band's mean class, in 1 / ONE, to half an octave."""
        wanted = None
        if mean_class:
            wanted = min(max(round(2 * math.log2(ONE * mean_class)), 0), _MOST_HALF_OCTAVES)
        return scaled_step(1, OCTAVE // 2 * self._usuals.code(self._coder, wanted))

    def _code_shells(
        self, code: ShellCode, hints: Integers, quantiser: LatticeQuantiser | None
    ) -> Integers:
        """The encoder chooses each pass's points here, at the code lengths that they will have."""
        self._coder.label(part="norm")
        neighbourhood, classes = Neighbourhood(hints), np.zeros(hints.shape, np.int64)
        for sites in PASSES:
            expected = neighbourhood.expected(sites) if self._contexts else hints[sites]
            if not expected.size:
                continue
            model, wanted = self._class_model(code, sites is PASSES[0]), None
            if quantiser:
                rows = model.rows(expected.ravel())
                wanted = code.classes[
                    quantiser.choose(sites, code.shell_bits(model.prices()), rows)
                ]
            coded = model.code(self._coder, expected.ravel(), wanted)
            classes[sites] = coded.reshape(expected.shape)
            neighbourhood.record(sites, np.minimum(classes[sites], code.classes[-2] + 1))
        return code.code_shells(self._coder, classes, quantiser.shells if quantiser else None)

    def _class_model(self, code: ShellCode, is_first_pass: bool) -> IntegerModel:
        family = (*code.family, is_first_pass and self._contexts)
        if family not in self._class_models:
            self._class_models[family] = code.class_model(self._contexts)
        return self._class_models[family]

    def _code_points(self, code: ShellCode, shells: Integers, wanted: Integers | None) -> Integers:
        points = np.zeros((*shells.shape, code.lattice.dimension), np.int64)
        escaped = shells == code.escape
        if (inside := (shells > 0) & ~escaped).any():
            chosen = None if wanted is None else wanted[inside]
            points[inside] = code.code_positions(self._coder, shells[inside], chosen)
        if count := int(escaped.sum()):
            self._coder.label(part="escape")
            chosen = None if wanted is None else wanted[escaped]
            points[escaped] = code_escapes(
                self._coder, self._escape_model, code.lattice, count, chosen
            )
        return points
