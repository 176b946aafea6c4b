"""The `lvq` scheme as the rest of the codec sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from lvqcodec.entropy import Coder, CompiledCoder
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import MOST_LEVELS
from lvqcodec.schemes.lvq.codebook import LATTICES
from lvqcodec.schemes.lvq.mode import MODES, Mode, favours_size, load_mode, mode_name, slot_name
from lvqcodec.schemes.lvq.orientation import Orientation, principal_turns
from lvqcodec.schemes.lvq.patch import Patch, code_patch, patched_mode
from lvqcodec.schemes.lvq.traversal import CoreRequest, Observer, request_for, traverse
from lvqcodec.schemes.lvq.tuning import Tuning
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice

if TYPE_CHECKING:
    from lvqcodec.schemes.lvq.effort import Fitted, Fitter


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
        if source is None:
            return self._code(coder, job, None)
        turns = principal_turns(job, source)

        def encode(
            coder: CompiledCoder, job: Job, fitted: "Fitted", observer: Observer | None
        ) -> list[Plane]:
            orientation = Orientation(fitted.flips, turns)
            return self._code(coder, job, source, orientation, fitted.patch, observer)

        if job.prediction or not job.preset.fitting_rounds:
            return self._code(coder, job, source, Orientation(0, turns))
        return encode(coder, job, self._fitter.fit(encode, job, source), None)

    @cached_property
    def _fitter(self) -> "Fitter":
        from lvqcodec.schemes.lvq.effort import Fitter  # a decoder starts sooner without it

        return Fitter(self.model)

    def _code(
        self,
        coder: CompiledCoder,
        job: Job,
        source: Sequence[Plane] | None,
        orientation: Orientation | None = None,
        patch: Patch = (),
        observer: Observer | None = None,
    ) -> list[Plane]:
        """A reader finds the orientation and the patch in the stream."""
        mode = load_mode(self.model, mode_name(job))
        orientation = Orientation.code(coder, job, orientation)
        job = replace(self._tuning.adjust(job), shapes=orientation.shapes(job.shapes))
        source = None if source is None else orientation.apply(source)
        if mode.name == "picture" and "patches" in self.model.settings:
            mode = patched_mode(self.model, mode, code_patch(coder, self.model, mode, patch))
        steps = self._tuning.code_steps(coder, job, source)
        request = self.request(mode, job, source)
        request.observer = observer or request.observer
        return orientation.undo(traverse(coder, mode, job, request, steps))

    def request(self, mode: Mode, job: Job, source: Sequence[Plane] | None) -> CoreRequest:
        """Say what the core is to do. Training looks on by overriding this."""
        request = request_for(job, source)
        if source is not None and mode.name != "lossless":
            preset = job.preset
            request.has_feedback = (
                preset.error_feedback if self.favours_size else preset.error_feedback_when_fast
            )
        return request

    def describe_model(self) -> dict[str, object]:
        return {name: self._describe_mode(name) for name in MODES}

    def _describe_mode(self, name: str) -> dict[str, object]:
        mode = load_mode(self.model, name)
        described: dict[str, object] = {
            f"{slot_name(slot)} inputs": predictor.network.inputs
            for slot, predictor in mode.predictors.items()
        }
        if trellis := mode.codebook.trellis:
            described["trellis states"] = 1 << trellis.memory
            if (used := trellis.periods.nonzero()[0]).size:
                described["trellis classes"] = f"{used[0]}-{used[-1]}"
        for lattice, spreads in zip(LATTICES, mode.codebook.spreads, strict=True):
            if (used := (spreads >= 0).nonzero()[0]).size:
                described[f"{lattice.name} classes"] = f"{used[0]}-{used[-1]}"
        return described
