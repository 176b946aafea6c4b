"""The steps of the core's reconstruction one by one, for the encoder to choose between."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lvqcodec.entropy import CompiledCoder
from lvqcodec.picture import ClipFormat, Frame, Plane
from lvqcodec.schemes.parts.base import Job, Prediction, Scheme
from lvqcodec.video.frame import _planes
from lvqcodec.video.frame._planes import Unfiltered
from lvqcodec.video.frame._syntax import ALL_PLANES, ALPHA_ROLE, CHROMA_GAIN_BITS, role_of
from lvqcodec.video.frame.base import COLOURS
from lvqcodec.video.frame.headers import FrameHeader
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.motion.base import AnyModel, ReferenceSet, Stored


@dataclass(frozen=True)
class Part:
    """The colour or the alpha of a frame. Each has a residual of its own."""

    planes: range
    role: int


@dataclass(frozen=True)
class DecodedPart:
    samples: Frame
    stored: Sequence[Stored]


@dataclass(frozen=True)
class Reconstructor:
    scheme: Scheme
    model: AnyModel
    clip: ClipFormat
    threads: int = 1

    def parts(self, refs: ReferenceSet, long_term: bool) -> list[Part]:
        planes = range(len(self.clip.shapes))
        parts = Part(planes[:COLOURS], role_of(refs, long_term)), Part(planes[COLOURS:], ALPHA_ROLE)
        return [part for part in parts if part.planes]

    def predict(
        self, refs: ReferenceSet, header: FrameHeader, part: Part, scale: Scale
    ) -> Prediction:
        """The references must be weighted."""
        if header.motion is None:
            zeros = [np.zeros(self.clip.shapes[plane], np.int32) for plane in part.planes]
            return Prediction(zeros, (), 0)
        both = self.scheme.needs_guides
        stacks = [
            self.model.compensate(refs, header.motion, plane, scale.dropped_bits, both)
            for plane in part.planes
        ]
        return Prediction([s[0] for s in stacks], [s[1] for s in stacks if both], refs.layer)

    def job(self, header: FrameHeader, prediction: Prediction, step: int) -> Job:
        """Set out the residual for the scheme, before its extent and the chroma gain."""
        shapes = [plane.shape for plane in prediction.planes]
        known = None if header.motion is None else prediction
        return Job(shapes, step, known, threads=self.threads)

    def code_planes(
        self,
        coder: CompiledCoder,
        job: Job,
        extent: int,
        chroma_gain: int,
        source: Sequence[Plane],
    ) -> list[Plane]:
        """Write the planes of a residual within its extent, and return them as decoded."""
        count = len(job.shapes) if extent == ALL_PLANES else 1
        gain = chroma_gain if job.step else 1 << CHROMA_GAIN_BITS

        def magnified(planes: Sequence[Plane]) -> list[Plane]:
            return [
                planes[0],
                *(_planes.magnified(plane, gain) for plane in planes[1:count]),
            ]

        if (known := job.prediction) and known.difference:
            known = Prediction(magnified(known.planes), magnified(known.difference), known.layer)
        job = replace(job, shapes=job.shapes[:count], prediction=known)
        coded = self.scheme.code(coder, job, magnified(source))
        luma, *chroma = (np.ascontiguousarray(plane, np.int32) for plane in coded)
        return [luma, *(_planes.demagnified(plane, gain) for plane in chroma)]

    def unfiltered(
        self, header: FrameHeader, prediction: Prediction, residual: Sequence[Plane], step: int
    ) -> Unfiltered:
        planes = [*map(np.add, prediction.planes, residual), *prediction.planes[len(residual) :]]
        return Unfiltered(planes, prediction, residual, step, header.chroma_gain)

    def finish(self, scale: Scale, planes: Sequence[Plane]) -> DecodedPart:
        return DecodedPart(tuple(map(scale.samples, planes)), [*map(scale.stored, planes)])
