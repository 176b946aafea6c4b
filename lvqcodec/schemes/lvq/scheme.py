"""The `lvq` scheme as the rest of the codec sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lvqcodec.entropy import Coder, Counter
from lvqcodec.errors import ModelError
from lvqcodec.model.file import Model
from lvqcodec.picture import Plane
from lvqcodec.schemes.lvq.classes import LATTICES
from lvqcodec.schemes.lvq.masking import Masking
from lvqcodec.schemes.lvq.mode import MODES, Mode, load_mode, mode_name
from lvqcodec.schemes.lvq.pose import ORIENTATIONS, Pose, principal_turns
from lvqcodec.schemes.lvq.quantiser import RD_LAMBDA
from lvqcodec.schemes.lvq.traversal import MOST_LEVELS, Traversal
from lvqcodec.schemes.parts.base import Job, Scheme
from lvqcodec.schemes.parts.options import choice

_ORIENTATIONS_BY_EFFORT = {6: 2, 7: 3, 8: 5, 9: ORIENTATIONS}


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

    @classmethod
    def default_model(cls, settings: Mapping[str, str]) -> str:
        return "default"

    def code(self, coder: Coder, job: Job, source: Sequence[Plane] | None) -> list[Plane]:
        pose = None if source is None else self._choose_pose(job, source)
        return self._code_in_pose(coder, job, source, pose)

    def _choose_pose(self, job: Job, source: Sequence[Plane]) -> Pose:
        """Find the orientation of least d + λr among those that the effort allows."""

        def price(pose: Pose) -> float:
            counter = Counter()
            decoded = self._code_in_pose(counter, job, source, pose)
            pairs = zip(source, decoded, strict=True)
            error = sum(np.square(a - b, dtype=np.float64).sum() for a, b in pairs)
            return error / max(job.step, 1) ** 2 + RD_LAMBDA * job.lambda_scale * counter.bits

        turns = principal_turns(job, source)
        count = 1 if job.prediction else _ORIENTATIONS_BY_EFFORT.get(job.effort, 1)
        poses = [Pose(orientation, turns) for orientation in range(count)]
        return min(poses, key=price) if count > 1 else poses[0]

    def _code_in_pose(
        self, coder: Coder, job: Job, source: Sequence[Plane] | None, pose: Pose | None
    ) -> list[Plane]:
        mode, pose = load_mode(self.model, mode_name(job)), Pose.code(coder, job, pose)
        job = replace(job, shapes=pose.shapes(job.shapes))
        source = None if source is None else pose.apply(source)
        decoded = self.traverse(coder, mode, job, source)
        return pose.undo(decoded)

    def traverse(
        self, coder: Coder, mode: Mode, job: Job, source: Sequence[Plane] | None
    ) -> list[Plane]:
        """Code the coefficients. Training looks on by overriding this."""
        is_masked = self.settings["tune"] == "visual" and mode.name == "picture"
        masking = Masking(coder, job, source) if is_masked else None
        return Traversal(coder, mode, job, masking, None).code(source)

    def describe_model(self) -> dict[str, object]:
        return {name: self._describe_mode(name) for name in MODES}

    def _describe_mode(self, name: str) -> dict[str, object]:
        mode = load_mode(self.model, name)
        described: dict[str, object] = {
            f"{network} inputs": predictor.network.inputs
            for network, predictor in mode.networks.items()
        }
        for lattice, spreads in zip(LATTICES, mode.quantiser.spreads, strict=True):
            if (used := (spreads >= 0).nonzero()[0]).size:
                described[f"{lattice.name} classes"] = f"{used[0]}-{used[-1]}"
        return described
