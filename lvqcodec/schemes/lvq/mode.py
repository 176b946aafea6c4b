"""A mode is the part of a model that codes one kind of plane: pictures, residuals, or exactly.

It has a codebook, and *predictors* that say which decoded values a coefficient's mean and class are
made from. core/lvq/core.h explains those.
"""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property, lru_cache

from lvqcodec.model.file import Model
from lvqcodec.schemes.lvq._core import PASSES, REFINED_PASSES, SOURCE_PREDICTION, CompiledModes
from lvqcodec.schemes.lvq.codebook import LatticeCodebook
from lvqcodec.schemes.parts.base import LOSSLESS, Job

MODES = "picture", "residual", "lossless"
ROLES = "luma", "chroma"
GENERAL, FINEST, REFINER = USES = "general", "finest", "refiner"
"""Each role has a general predictor. Another may stand in for it at the finest level, which has the
most coefficients and the least to predict, and a refiner may follow it."""

Slot = tuple[str, str]
"""A role and a use."""


@dataclass(frozen=True)
class Mode:
    model: Model
    name: str

    @cached_property
    def slots(self) -> list[Slot]:
        return slots_of(self.model.arrays, self.name)

    @cached_property
    def codebook(self) -> LatticeCodebook:
        return LatticeCodebook.load(self.model, self.name, is_exact=self.name == "lossless")

    def slot(self, role: str, use: str) -> Slot:
        """Find the predictor that serves for a use."""
        is_missing = use == FINEST and (role, use) not in self.slots
        return role, GENERAL if is_missing else use


def mode_name(job: Job) -> str:
    return "lossless" if job.step == LOSSLESS else "residual" if job.prediction else "picture"


@lru_cache(maxsize=4)
def compiled_modes(model: Model) -> CompiledModes:
    """They depend on the model alone, and take longer to lay out than a picture to decode."""
    return CompiledModes(model.compiled)


def load_mode(model: Model, name: str) -> Mode:
    """Refuse a mode that is damaged."""
    compiled_modes(model).check(MODES.index(name))
    return Mode(model, name)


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


def reads_guides(model: Model) -> bool:
    """Say whether any tap of a residual's predictors looks at a guide."""
    names = [f"residual.{slot_name(slot)}.taps" for slot in load_mode(model, "residual").slots]
    return any((model.arrays[name][..., 0] >= SOURCE_PREDICTION).any() for name in names)


def favours_size(model: Model) -> bool:
    """Say whether the model is for small files, and not for speed. Tools that take time follow it.

    A model states this as its setting `favours`. One that does not is judged by its refiners.
    """
    if "favours" in model.settings:
        return model.settings["favours"] == "size"
    return any(use == REFINER for _, use in slots_of(model.arrays, "picture"))
