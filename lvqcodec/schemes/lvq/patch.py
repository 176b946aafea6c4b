"""A patch: changes to a few of the networks' weights, which a picture may carry for itself."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lvqcodec.entropy import AdaptiveTables, Coder, Tables
from lvqcodec.model.file import Model
from lvqcodec.model.network import ACTIVATION_BITS
from lvqcodec.schemes.lvq.mode import Mode, Slot, expert_count, slot_name
from lvqcodec.schemes.lvq.predictor import Predictor

PARTS = (
    "filters.weights",
    *(f"{layer}.{kind}" for layer in ("first", "second", "last") for kind in ("weights", "biases")),
)
"""The arrays of a predictor that a patch can change."""

AMOUNTS = np.array([base << shift for shift in range(4, 12) for base in (2, 3)])
"""The sizes that a change can have, in the weights' unit."""

MOST_CHANGES = 255  # for each predictor
_PRESENCE = Tables([15, 1])


class Change(NamedTuple):
    slot: Slot
    part: str
    place: int
    """In the array, in row-major order."""
    amount: int


Patch = tuple[Change, ...]


def array_name(slot: Slot, part: str) -> str:
    return f"picture.{slot_name(slot)}.{part}"


def code_patch(coder: Coder, model: Model, mode: Mode, wanted: Patch) -> Patch:
    coder.label(level="side", part="side")
    present = None if coder.reading else np.array([bool(wanted)], np.int32)
    if not coder.symbols(_PRESENCE, np.zeros(1, int), present)[0]:
        return ()
    return tuple(_code_changes(coder, model, mode, wanted))


def _code_changes(coder: Coder, model: Model, mode: Mode, wanted: Patch) -> Iterator[Change]:
    parts, amounts = (AdaptiveTables([2] * len(each), gain=2) for each in (PARTS, AMOUNTS))
    for slot in mode.predictors:
        own = [change for change in wanted if change.slot == slot]
        for n in range(coder.number(MOST_CHANGES + 1, None if coder.reading else len(own))):
            one = None if coder.reading else own[n]
            part = PARTS[coder.symbol(parts, 0, one and PARTS.index(one.part))]
            place = coder.number(model.arrays[array_name(slot, part)].size, one and one.place)
            size = coder.symbol(amounts, 0, one and int(AMOUNTS.searchsorted(abs(one.amount))))
            sign = 1 - 2 * coder.number(2, one and int(one.amount < 0))
            yield Change(slot, part, place, sign * int(AMOUNTS[size]))


def patched_model(model: Model, patch: Patch) -> Model:
    """A bias changes as a weight on an input of 1 would. Sums wrap around in the array's type."""
    arrays = dict(model.arrays)
    for name in {array_name(change.slot, change.part) for change in patch}:
        arrays[name] = arrays[name].copy()
    for slot, part, place, amount in patch:
        shift = ACTIVATION_BITS if part.endswith("biases") else 0
        arrays[array_name(slot, part)].reshape(-1)[place : place + 1] += amount << shift
    return replace(model, arrays=arrays)


def patched_mode(model: Model, mode: Mode, patch: Patch) -> Mode:
    if not patch:
        return mode
    model = patched_model(model, patch)
    changed = {
        slot: Predictor.load(model, f"picture.{slot_name(slot)}", expert_count(slot))
        for slot in {change.slot for change in patch}
    }
    return replace(mode, predictors={**mode.predictors, **changed})
