"""From a clip's chunks to its frames: by the core, unless the scheme transforms along time."""

from collections import deque
from dataclasses import replace
from typing import Protocol

import numpy as np

from lvqcodec.container import Chunk, Kind
from lvqcodec.entropy import Ledger, Reader
from lvqcodec.entropy._range import Engine
from lvqcodec.picture import ClipFormat, Plane
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video._decoder import CoreDecoder, StreamFeatures
from lvqcodec.video.frame.base import CodedFrame
from lvqcodec.video.frame.scales import subsampling
from lvqcodec.video.gop.temporal import TemporalCoder
from lvqcodec.video.motion import block_field, motion_class
from lvqcodec.video.motion.base import AnyModel, Motion, Reference, ReferenceSet, Stored
from lvqcodec.video.motion.trained import affine_arrays, extended_arrays


class ChunkDecoder(Protocol):
    @property
    def has_room(self) -> bool:
        """Whether another chunk, if it can be had without waiting, would keep threads busier."""

    def send(self, chunk: Chunk) -> None: ...

    def receive(self, number: int) -> CodedFrame | None:
        """Give the next frame under this number, or None if that needs another chunk."""

    def close(self) -> None: ...


def chunk_decoder(
    scheme: Scheme, clip: ClipFormat, parameters: bytes, ledger: Ledger | None, threads: int
) -> ChunkDecoder:
    features = StreamFeatures(parameters)
    if isinstance(scheme, VolumeScheme):
        return _TemporalDecoder(TemporalCoder(scheme, clip), ledger)
    return _PredictiveDecoder(scheme, clip, features, ledger, threads)


class _PredictiveDecoder:
    def __init__(
        self,
        scheme: Scheme,
        clip: ClipFormat,
        features: StreamFeatures,
        ledger: Ledger | None,
        threads: int,
    ) -> None:
        factors, plugin = subsampling(clip), None
        if features.motion != "blocks":
            plugin = _MotionReader(motion_class(features.motion)(clip.shapes, factors), ledger)
        trained = extended_arrays().compiled if features.needs_trained_arrays else None
        odds = affine_arrays().compiled if features.affine_motion else None
        self._core = CoreDecoder(
            clip, factors, features, scheme.plane_reader(ledger), trained, odds, plugin, threads
        )
        self._ledger, self._booked = ledger, self._core.side_bits

    @property
    def has_room(self) -> bool:
        return self._core.has_room

    def send(self, chunk: Chunk) -> None:
        self._core.send(bytes(chunk.payload), chunk.kind == Kind.KEY)

    def receive(self, number: int) -> CodedFrame | None:
        if not (fields := self._core.receive()):
            return None
        if not self._ledger:
            return CodedFrame(number, **fields)
        before, self._booked = self._booked, self._core.side_bits
        for part, bits in self._booked.items():
            if bits > before[part]:
                self._ledger.labels = {"part": part}
                self._ledger.add(np.array([bits - before[part]]))
        return CodedFrame(number, **fields, motion=self._core.motion(block_field))

    def close(self) -> None:
        self._core.close()


class _MotionReader:
    """Plugs a motion model into the core, which knows frames by their times."""

    def __init__(self, model: AnyModel, ledger: Ledger | None) -> None:
        self._model, self._ledger = model, ledger
        self._frames: dict[int, Reference] = {}

    def read(self, engine: Engine, time: int, layer: int, times: list[int]) -> None:
        if not time:
            self._statistics = self._model.statistics()
        self._refs, motion = ReferenceSet(time, [self._frames[each] for each in times], layer), None
        if times:
            coder = Reader(engine, self._ledger)
            coder.label(part="motion", level=None, lattice=None)
            motion = self._model.code(coder, self._statistics, self._refs, None)
        self._frames[time] = Reference(time, (), layer, motion)

    def compensate(
        self, time: int, plane: int, references: list[Stored], dropped_bits: int
    ) -> Plane:
        """This is for the frame that was read last, and is given one plane of each reference."""
        pairs = zip(self._refs.references, references, strict=True)
        filled = [replace(reference, planes=[stored] * (plane + 1)) for reference, stored in pairs]
        return self._model.compensate(
            replace(self._refs, references=filled), self.motion(time), plane, dropped_bits
        )

    def motion(self, time: int) -> Motion | None:
        return self._frames[time].motion

    def forget(self, time: int) -> None:
        self._frames.pop(time, None)


class _TemporalDecoder:
    has_room = False

    def __init__(self, coder: TemporalCoder, ledger: Ledger | None) -> None:
        self._coder, self._ledger = coder, ledger
        self._frames = deque[CodedFrame]()

    def send(self, chunk: Chunk) -> None:
        self._frames = deque(self._coder.code(Reader(chunk.payload, self._ledger), None))

    def receive(self, number: int) -> CodedFrame | None:
        return replace(self._frames.popleft(), time=number) if self._frames else None

    def close(self) -> None:
        self._frames.clear()
