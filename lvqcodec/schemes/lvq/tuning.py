"""What the option `tune` changes: the step map that a stream carries, and λ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.entropy import Coder
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq import masking
from lvqcodec.schemes.lvq.mode import mode_name
from lvqcodec.schemes.lvq.step_map import MOST_OFFSET, StepMap, code_graded_map, code_step_map
from lvqcodec.schemes.parts.base import STEP_BLOCK, Job


@dataclass(frozen=True)
class Tuning:
    is_visual: bool
    has_step_maps: bool
    """Whether the model has that setting."""

    def adjust(self, job: Job) -> Job:
        if self.has_step_maps and self._masks(job):
            return replace(job, lambda_scale=job.lambda_scale * masking.LAMBDA_SCALE)
        return job

    def code_steps(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> StepMap | None:
        """Write or read the map, if there is one."""
        if self.has_step_maps and mode_name(job) != "lossless":
            return code_step_map(coder, job, None if source is None else self._wanted(job, source))
        if not self._masks(job):
            return None
        return code_graded_map(coder, job, None if source is None else masking.graded_steps(source))

    def _wanted(self, job: Job, source: Sequence[Plane]) -> StepMap | None:
        if job.step_offsets is not None and job.step_offsets.any():
            offsets = job.step_offsets.clip(-MOST_OFFSET, MOST_OFFSET).astype(np.int32)
            return StepMap(offsets, STEP_BLOCK.bit_length() - 1)
        return masking.masked_steps(source, job.step) if self._masks(job) else None

    def _masks(self, job: Job) -> bool:
        return self.is_visual and mode_name(job) == "picture"
