"""The decoder of frames: it reads their syntax now, and leaves the rest as tasks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from lvqcodec.entropy import CompiledCoder
from lvqcodec.video.frame.base import CodedFrame, kind_of
from lvqcodec.video.frame.loop_filter import corrected, corrections
from lvqcodec.video.frame.payload import PayloadReader
from lvqcodec.video.frame.reconstruction import DecodedPart, Part, Reconstructor
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.frame.syntax import UNFILTERED, FrameHeader, FrameSyntax, ResidualHeader
from lvqcodec.video.frame.tasks import FrameTask
from lvqcodec.video.frame.weights import weighted
from lvqcodec.video.motion.base import Reference, ReferenceSet, Stored

_Residual = tuple[Part, ResidualHeader, CompiledCoder | None, float]
"""A part with its header, the coder of its planes, and the bits of that header."""


class FrameReader:
    """Reads the frames from one key frame up to the next."""

    def __init__(self, tools: Reconstructor) -> None:
        self._tools = tools
        self._syntax = FrameSyntax(tools.model, tools.scheme.can_be_lossless)
        self._tasks: WeakKeyDictionary[Reference, FrameTask] = WeakKeyDictionary()

    def read(
        self, payload: PayloadReader, time: int, refs: ReferenceSet, long_term: bool
    ) -> tuple[FrameTask, Reference]:
        """The reference gets its planes when the task is run."""
        start = payload.main.bits
        header = self._syntax.code_header(payload.main, refs, None)
        bits, planes = payload.main.bits - start, list[Stored]()
        residuals: Iterable[_Residual] = self._residuals(payload, refs, long_term)
        if payload.substreams:
            residuals = list(residuals)
        # With substreams, B frames keep the threads busy side by side.
        threads = 1 if payload.substreams and refs.layer else self._tools.threads
        work = partial(self._reconstruct, time, refs, header, bits, residuals, planes, threads)
        task = FrameTask(work, [self._tasks[reference] for reference in refs.references])
        if not payload.substreams:  # the planes lie between the headers
            task.result()
        reference = Reference(refs.time, planes, refs.layer, header.motion)
        self._tasks[reference] = task
        return task, reference

    def _residuals(
        self, payload: PayloadReader, refs: ReferenceSet, long_term: bool
    ) -> Iterator[_Residual]:
        for part in self._tools.parts(refs, long_term):
            start = payload.main.bits
            header = self._syntax.code_residual(payload.main, part.role, None)
            coder = payload.residual() if header.extent or header.has_intra_blocks else None
            yield part, header, coder, payload.main.bits - start

    def _reconstruct(
        self,
        time: int,
        refs: ReferenceSet,
        header: FrameHeader,
        header_bits: float,
        residuals: Iterable[_Residual],
        planes: list[Stored],
        threads: int,
    ) -> CodedFrame:
        refs, parts, headers, bits = weighted(refs, header.weights), [], [], 0.0
        for part, residual, coder, side_bits in residuals:
            start = coder.bits if coder else 0
            parts.append(self._decode_part(refs, header, part, residual, coder, threads))
            bits += side_bits + (coder.bits - start if coder else 0)
            headers.append(residual)
        planes += [plane for part in parts for plane in part.stored]
        motion_bits = header_bits if refs.references else 0.0
        return CodedFrame(
            time,
            samples=tuple(plane for part in parts for plane in part.samples),
            kind=kind_of(refs),
            layer=refs.layer,
            step=headers[0].step if headers[0].extent else None,
            lossless=headers[0].lossless,
            motion_bits=motion_bits,
            residual_bits=bits + header_bits - motion_bits,
            motion=header.motion,
        )

    def _decode_part(
        self,
        refs: ReferenceSet,
        header: FrameHeader,
        part: Part,
        residual: ResidualHeader,
        coder: CompiledCoder | None,
        threads: int,
    ) -> DecodedPart:
        tools, planes = self._tools, []
        scale = Scale(tools.clip.depth, residual.lossless)
        prediction = tools.predict(refs, header, part, scale, both=residual.step is not None)
        if coder and residual.extent and residual.step is not None:
            job = replace(tools.job(header, prediction, residual.step), threads=threads)
            planes = tools.code_planes(coder, job, residual.extent, header.chroma_gain, None)
        frame = tools.unfiltered(header, prediction, planes, residual.step or 0)
        decoded = frame.planes
        if residual.strengths != UNFILTERED:
            decoded = corrected(decoded, corrections(frame, threads), residual.strengths)
        if coder and residual.has_intra_blocks:
            from lvqcodec.video.frame.intra_blocks import read_blocks  # which few clips need

            decoded = read_blocks(coder, decoded, scale)
        return tools.finish(scale, decoded)
