"""The clip coder's own bytes in a stream's header, and the coder of GOPs that they call for."""

from dataclasses import dataclass

from lvqcodec.container import Fields, varint
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.frame.scales import subsampling
from lvqcodec.video.gop.base import GopCoder
from lvqcodec.video.gop.predictive import PredictiveCoder
from lvqcodec.video.gop.temporal import TemporalCoder
from lvqcodec.video.motion import MOTION_IDS, motion_class


@dataclass(frozen=True)
class Parameters:
    motion: str
    low_delay: bool

    def to_bytes(self) -> bytes:
        return varint(2 * MOTION_IDS[self.motion] + self.low_delay)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Parameters":
        fields = Fields(data)
        number, low_delay = divmod(fields.varint(), 2)
        if fields.left:
            raise StreamError("the stream is damaged or needs a newer lvqcodec: its header goes on")
        for name, known in MOTION_IDS.items():
            if known == number:
                return cls(name, bool(low_delay))
        raise StreamError(
            f"the stream uses the unknown motion model {number}: try a newer lvqcodec"
        )

    def gop_coder(self, scheme: Scheme, clip: ClipFormat) -> GopCoder:
        if isinstance(scheme, VolumeScheme):
            return TemporalCoder(scheme, clip)
        model = motion_class(self.motion)(clip.shapes, subsampling(clip))
        return PredictiveCoder(scheme, model, clip, self.low_delay)
