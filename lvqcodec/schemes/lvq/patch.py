"""A patch: changes to a few of the networks' weights, which a picture may carry for itself."""

from dataclasses import replace
from typing import NamedTuple

from lvqcodec.model.file import Model
from lvqcodec.model.network import ACTIVATION_BITS
from lvqcodec.schemes.lvq.mode import ROLES, USES, Slot, slot_name

PARTS = (
    "filters.weights",
    *(f"{layer}.{kind}" for layer in ("first", "second", "last") for kind in ("weights", "biases")),
)
"""The arrays of a predictor that a patch can change."""


class Change(NamedTuple):
    """As core/lvq/patch.h has it."""

    role: int
    use: int
    part: int
    place: int
    """In the array, in row-major order."""
    amount: int
    """One of AMOUNTS, with a sign."""

    @property
    def array(self) -> str:
        return array_name((ROLES[self.role], USES[self.use]), PARTS[self.part])


Patch = tuple[Change, ...]


def array_name(slot: Slot, part: str) -> str:
    return f"picture.{slot_name(slot)}.{part}"


def patched_model(model: Model, patch: Patch) -> Model:
    """Give the weights from which a further round of fitting goes on."""
    arrays = dict(model.arrays)
    for name in {change.array for change in patch}:
        arrays[name] = arrays[name].copy()
    for change in patch:
        shift = ACTIVATION_BITS if change.array.endswith("biases") else 0
        arrays[change.array].reshape(-1)[change.place : change.place + 1] += change.amount << shift
    return replace(model, arrays=arrays)
