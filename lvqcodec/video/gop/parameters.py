"""The clip coder's own bytes in a stream's header, and the coder of GOPs that they call for."""

from dataclasses import dataclass

from lvqcodec.container import Fields, varint
from lvqcodec.errors import StreamError
from lvqcodec.picture import ClipFormat
from lvqcodec.schemes.parts.base import Scheme
from lvqcodec.schemes.parts.volumes import VolumeScheme
from lvqcodec.video.frame.reconstruction import Reconstructor
from lvqcodec.video.frame.scales import subsampling
from lvqcodec.video.gop.base import GopCoder
from lvqcodec.video.gop.predictive import PredictiveCoder
from lvqcodec.video.gop.temporal import TemporalCoder
from lvqcodec.video.motion import MOTION_IDS, motion_class
from lvqcodec.video.options import ClipOptions

_LOW_DELAY, _MOTION, _EXTENDED, _SUBSTREAMS = 1, 2, 8, 16  # the places of the fields in one number
_SUBSTREAM_PIXELS = 1 << 18  # smaller frames decode quickly enough without their 2 bytes each


@dataclass(frozen=True)
class Parameters:
    motion: str
    low_delay: bool
    extended: bool = False
    """False for the basic syntax."""
    substreams: bool = False

    @classmethod
    def chosen(cls, scheme: Scheme, clip: ClipFormat, options: ClipOptions) -> "Parameters":
        if isinstance(scheme, VolumeScheme):
            return cls(options.motion, options.low_delay)
        is_large = clip.width * clip.height >= _SUBSTREAM_PIXELS
        return cls(options.motion, options.low_delay, True, is_large and not options.low_delay)

    def to_bytes(self) -> bytes:
        number = _LOW_DELAY * self.low_delay + _MOTION * MOTION_IDS[self.motion]
        return varint(number + _EXTENDED * self.extended + _SUBSTREAMS * self.substreams)

    @classmethod
    def from_bytes(cls, data: bytes) -> "Parameters":
        fields = Fields(data)
        number = fields.varint()
        if fields.left:
            raise StreamError("the stream is damaged or needs a newer lvqcodec: its header goes on")
        flags = (bool(number & flag) for flag in (_LOW_DELAY, _EXTENDED, _SUBSTREAMS))
        for name, known in MOTION_IDS.items():
            if known * _MOTION == number & ~(_LOW_DELAY | _EXTENDED | _SUBSTREAMS):
                return cls(name, *flags)
        raise StreamError(
            f"the stream uses an unknown motion model or syntax, {number}: try a newer lvqcodec"
        )

    def gop_coder(self, scheme: Scheme, clip: ClipFormat, threads: int = 1) -> GopCoder:
        if isinstance(scheme, VolumeScheme):
            return TemporalCoder(scheme, clip)
        model = motion_class(self.motion)(clip.shapes, subsampling(clip), self.extended)
        return PredictiveCoder(Reconstructor(scheme, model, clip, threads), self.low_delay)
