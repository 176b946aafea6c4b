"""The `lvq` scheme as the rest of the codec sees it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lvqcodec.entropy import Coder, CompiledCoder, Ledger
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq._core import EXACT_BITS, MOST_LEVELS, MOST_OFFSET, CompiledScheme, Memory
from lvqcodec.schemes.lvq.codebook import LATTICES
from lvqcodec.schemes.lvq.mode import (
    MODES,
    ROLES,
    USES,
    compiled_modes,
    favours_size,
    load_mode,
    mode_name,
    reads_guides,
    slot_name,
)
from lvqcodec.schemes.lvq.orientation import Orientation, principal_turns
from lvqcodec.schemes.lvq.request import SPARSE, CoreRequest, Observer, Tuning, blank_census, book
from lvqcodec.schemes.lvq.step_map import StepMap
from lvqcodec.schemes.parts._reader import SchemeReader
from lvqcodec.schemes.parts.base import LOSSLESS, STEP_BLOCK, Job, Scheme
from lvqcodec.schemes.parts.options import choice

if TYPE_CHECKING:
    from lvqcodec.schemes.lvq.effort import Fitted, Fitter

_SAMPLES_PER_THREAD = 1 << 16  # a thread with fewer would cost more to start than it saves


class LvqScheme(Scheme):
    name = "lvq"
    options = (choice("tune", ["psnr", "visual"], "With visual, the step varies by region."),)
    can_be_lossless = True
    has_compiled_core = True
    reducible = MOST_LEVELS
    model: Model

    def __init__(self, settings: Mapping[str, str], model: Model | None) -> None:
        if model is None:
            raise ModelError("the scheme lvq needs a model")
        super().__init__(settings, model)
        self._is_visual = self.settings["tune"] == "visual"
        self._has_step_maps = "step_maps" in model.settings
        self._core = CompiledScheme(compiled_modes(model), self._is_visual)
        self._idle_memory: list[Memory] = []

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        return "default"

    @property
    def favours_size(self) -> bool:
        return favours_size(self.model)

    @cached_property
    def needs_guides(self) -> bool:
        return reads_guides(self.model)

    @property
    def has_visual_axes(self) -> bool:
        return self._is_visual and self._has_step_maps

    def plane_reader(self, ledger: Ledger | None = None) -> SchemeReader:
        return super().plane_reader(ledger) if ledger else self._core

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        assert isinstance(coder, CompiledCoder)
        if source is None:
            return self._run(coder, job, CoreRequest())
        turns = principal_turns(job, source)

        def encode(
            coder: CompiledCoder, job: Job, fitted: "Fitted", observer: Observer | None
        ) -> list[Plane]:
            request = self.request(job, source, Orientation(fitted.flips, turns))
            request.patch, request.observer = fitted.patch, observer or request.observer
            return self._run(coder, job, request)

        if job.prediction or not job.preset.fitting_rounds:
            return self._run(coder, job, self.request(job, source, Orientation(0, turns)))
        return encode(coder, job, self._fitter.fit(encode, job, source), None)

    @cached_property
    def _fitter(self) -> "Fitter":
        from lvqcodec.schemes.lvq.effort import Fitter  # a decoder starts sooner without it

        return Fitter(self.model)

    def request(self, job: Job, source: Sequence[Plane], orientation: Orientation) -> CoreRequest:
        """Say what the core is to write. Training looks on by overriding this."""
        source = orientation.apply(source)
        if job.step == LOSSLESS:
            return CoreRequest([plane << EXACT_BITS for plane in source], orientation)
        from lvqcodec.schemes.lvq import masking  # a decoder starts sooner without it

        preset, lambda_scale = job.preset, job.lambda_scale
        if self.has_visual_axes and mode_name(job) == "picture":
            lambda_scale *= masking.LAMBDA_SCALE
        feedback = preset.error_feedback if self.favours_size else preset.error_feedback_when_fast
        tuning = SPARSE if job.prediction and not self.needs_guides else Tuning()
        tuning = tuning._replace(has_feedback=feedback).scaled(lambda_scale)
        return CoreRequest(source, orientation, steps=self._step_map(job, source), tuning=tuning)

    def _step_map(self, job: Job, source: Sequence[Plane]) -> StepMap | None:
        from lvqcodec.schemes.lvq import masking

        if not self._has_step_maps:
            masks = self._is_visual and mode_name(job) == "picture"
            return masking.graded_steps(source) if masks else None
        planned = None
        if job.step_offsets is not None and job.step_offsets.any():
            offsets = job.step_offsets.clip(-MOST_OFFSET, MOST_OFFSET).astype(np.int32)
            planned = StepMap(offsets, STEP_BLOCK.bit_length() - 1)
        if not self._is_visual:
            return planned
        if planned or job.prediction:
            return masking.masked_frame_steps(job, source, planned)
        return masking.masked_steps(source, job.step)

    def _run(self, coder: CompiledCoder, job: Job, request: CoreRequest) -> list[Plane]:
        samples = sum(height * width for height, width in job.shapes)
        threads = min(job.threads, samples // _SAMPLES_PER_THREAD)
        request.bits = blank_census() if coder.ledger else None
        with self._memory() as memory:
            planes = self._core.code(coder.engine, job, request, memory, threads)
        if request.bits is not None:
            book(coder, request.bits)
        return planes

    @contextmanager
    def _memory(self) -> Iterator[Memory]:
        """Lend each thread its own. To fault it in anew would take longer than to code a frame."""
        try:
            memory = self._idle_memory.pop()
        except IndexError:
            memory = Memory()
        yield memory
        self._idle_memory.append(memory)

    def describe_model(self) -> dict[str, object]:
        return {name: self._describe_mode(name) for name in MODES}

    def _describe_mode(self, name: str) -> dict[str, object]:
        mode = load_mode(self.model, name)
        described: dict[str, object] = {}
        for role, use in mode.slots:
            numbers = MODES.index(name), ROLES.index(role), USES.index(use)
            described[f"{slot_name((role, use))} inputs"] = compiled_modes(self.model).inputs(
                *numbers
            )
        if trellis := mode.codebook.trellis:
            described["trellis states"] = 1 << trellis.memory
            if (used := trellis.periods.nonzero()[0]).size:
                described["trellis classes"] = f"{used[0]}-{used[-1]}"
        for lattice, spreads in zip(LATTICES, mode.codebook.spreads, strict=True):
            if (used := (spreads >= 0).nonzero()[0]).size:
                described[f"{lattice.name} classes"] = f"{used[0]}-{used[-1]}"
        return described
