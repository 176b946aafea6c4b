"""A mode is the part of a model that codes one kind of plane: pictures, residuals, or exactly."""

from collections.abc import Container, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq._core import FLAG_CONTEXTS, PASSES, REFINED_PASSES, CompiledMode
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.lvq.predictor import Predictor
from lvqcodec.schemes.parts.base import LOSSLESS, Job
from lvqcodec.transform.lifting import CDF_97, CDF_97_DUAL, INTERPOLATING, Wavelet

MODES = "picture", "residual", "lossless"
ROLES = "luma", "chroma"
GENERAL, FINEST, REFINER = USES = "general", "finest", "refiner"
"""Each role has a general predictor. Another may stand in for it at the finest level, which has the
most coefficients and the least to predict, and a refiner may follow it."""

Slot = tuple[str, str]
"""A role and a use."""


@dataclass(frozen=True)
class Mode:
    name: str
    predictors: Mapping[Slot, Predictor]
    codebook: LatticeCodebook
    flag_odds: NDArray[np.int16] | None
    """The chance that a block is coded, by context. Without them, all are."""

    @property
    def wavelet(self) -> Wavelet:
        return INTERPOLATING if self.name == "lossless" else CDF_97

    @cached_property
    def compiled(self) -> CompiledMode:
        found = [[self.predictors.get(self.slot(role, use)) for use in USES] for role in ROLES]
        return CompiledMode(found, self.codebook, self.flag_odds, self.wavelet, CDF_97_DUAL)

    def slot(self, role: str, use: str) -> Slot:
        """Find the predictor that serves for a use."""
        is_missing = use == FINEST and (role, use) not in self.predictors
        return role, GENERAL if is_missing else use


def mode_name(job: Job) -> str:
    return "lossless" if job.step == LOSSLESS else "residual" if job.prediction else "picture"


@lru_cache(maxsize=8)
def load_mode(model: Model, name: str) -> Mode:
    predictors = {
        slot: Predictor.load(model, f"{name}.{slot_name(slot)}", expert_count(slot))
        for slot in slots_of(model.arrays, name)
    }
    codebook = LatticeCodebook.load(model, name, is_exact=name == "lossless")
    return Mode(name, predictors, codebook, _flag_odds(model, f"{name}.flags"))


def _flag_odds(model: Model, name: str) -> NDArray[np.int16] | None:
    if name not in model.arrays:
        return None
    odds = model.array(name, np.int16, FLAG_CONTEXTS).copy()
    if odds.min() < 1:
        raise ModelError(f"the model is damaged: {name} has an impossible chance")
    return odds


def slot_name(slot: Slot) -> str:
    """The predictor's name in a model file, after its mode's."""
    return slot[0] if slot[1] == GENERAL else ".".join(slot)


def expert_count(slot: Slot) -> int:
    return REFINED_PASSES if slot[1] == REFINER else PASSES


def slots_of(arrays: Container[str], mode: str) -> list[Slot]:
    uses = [FINEST] if mode == "lossless" else [FINEST, REFINER]
    further = [(role, use) for role in ROLES for use in uses]
    present = [slot for slot in further if f"{mode}.{slot_name(slot)}.taps" in arrays]
    return [*((role, GENERAL) for role in ROLES), *present]


def favours_size(model: Model) -> bool:
    """Say whether the model is for small files, and not for speed. Tools that take time follow it.

    A model states this as its setting `favours`. One that does not is judged by its refiners.
    """
    if "favours" in model.settings:
        return model.settings["favours"] == "size"
    return any(use == REFINER for _, use in slots_of(model.arrays, "picture"))
