"""The `lvq` scheme as the rest of the codec sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.entropy import Coder, CompiledCoder, Writer
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import MOST_LEVELS
from lvqcodec.schemes.lvq.codebook import LATTICES, RD_LAMBDA
from lvqcodec.schemes.lvq.mode import MODES, Mode, favours_size, load_mode, mode_name, slot_name
from lvqcodec.schemes.lvq.orientation import ORIENTATIONS, Orientation, principal_turns
from lvqcodec.schemes.lvq.traversal import CoreRequest, request_for, traverse
from lvqcodec.schemes.lvq.tuning import Tuning
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice

_ORIENTATIONS_BY_EFFORT = {6: 2, 7: 3, 8: 5, 9: ORIENTATIONS}
_FEEDBACK_EFFORT = {True: 4, False: 7}
"""The least effort with error feedback, by whether the model favours size: 1 % for some time."""


class LvqScheme(Scheme):
    name = "lvq"
    options = (
        choice("tune", ["psnr", "visual"], "With visual, a picture's step varies by region."),
    )
    can_be_lossless = True
    has_compiled_core = True
    reducible = MOST_LEVELS
    model: Model

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        if model is None:
            raise ModelError("the scheme lvq needs a model")
        super().__init__(settings, model)
        self._tuning = Tuning(self.settings["tune"] == "visual", "step_maps" in model.settings)

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        return "default"

    @property
    def favours_size(self) -> bool:
        return favours_size(self.model)

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        assert isinstance(coder, CompiledCoder)
        job = self._tuning.adjust(job)
        chosen = None if source is None else self._choose_orientation(job, source)
        return self._code_turned(coder, job, source, chosen)

    def _choose_orientation(self, job: Job, source: Sequence[Plane]) -> Orientation:
        """Find the one of least d + λr among those that the effort allows."""

        def cost(orientation: Orientation) -> float:
            decoded = self._code_turned(writer := Writer(), job, source, orientation)
            pairs = zip(source, decoded, strict=True)
            error = sum(np.square(a - b, dtype=np.float64).sum() for a, b in pairs)
            return error / max(job.step, 1) ** 2 + RD_LAMBDA * job.lambda_scale * writer.bits

        turns = principal_turns(job, source)
        is_fixed = job.prediction or job.step_offsets is not None
        count = 1 if is_fixed else _ORIENTATIONS_BY_EFFORT.get(job.effort, 1)
        candidates = [Orientation(flips, turns) for flips in range(count)]
        return min(candidates, key=cost) if count > 1 else candidates[0]

    def _code_turned(
        self,
        coder: CompiledCoder,
        job: Job,
        source: Sequence[Plane] | None,
        chosen: Orientation | None,
    ) -> list[Plane]:
        mode = load_mode(self.model, mode_name(job))
        orientation = Orientation.code(coder, job, chosen)
        job = replace(job, shapes=orientation.shapes(job.shapes))
        source = None if source is None else orientation.apply(source)
        steps = self._tuning.code_steps(coder, job, source)
        return orientation.undo(traverse(coder, mode, job, self.request(mode, job, source), steps))

    def request(self, mode: Mode, job: Job, source: Sequence[Plane] | None) -> CoreRequest:
        """Say what the core is to do. Training looks on by overriding this."""
        request = request_for(job, source)
        if source is not None and mode.name == "picture":
            request.has_feedback = job.effort >= _FEEDBACK_EFFORT[self.favours_size]
        return request

    def describe_model(self) -> dict[str, object]:
        return {name: self._describe_mode(name) for name in MODES}

    def _describe_mode(self, name: str) -> dict[str, object]:
        mode = load_mode(self.model, name)
        described: dict[str, object] = {
            f"{slot_name(slot)} inputs": predictor.network.inputs
            for slot, predictor in mode.predictors.items()
        }
        for lattice, spreads in zip(LATTICES, mode.codebook.spreads, strict=True):
            if (used := (spreads >= 0).nonzero()[0]).size:
                described[f"{lattice.name} classes"] = f"{used[0]}-{used[-1]}"
        return described
