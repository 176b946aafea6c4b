"""Other codecs. Each runs over a ladder of its own quality setting."""

from collections.abc import Sequence

from lvqcodec.api.settings import Encoding
from lvqcodec.errors import UsageError
from lvqcodec.study.codec import LOSSLESS, Codec, Point
from lvqcodec.study.peers.clips import ENCODERS, FfmpegPeer
from lvqcodec.study.peers.pictures import FORMATS, JXL_POINTS, JxlPeer, PillowPeer

_ALIASES = {"jpg": "jpeg", "jp2": "jpeg2000", "j2k": "jpeg2000", "h264": "x264", "h265": "x265"}
_ALIASES |= {"jpegxl": "jxl", "jpeg-xl": "jxl"}
_POINTS = {
    **{name: format.points for name, format in FORMATS.items()},
    JxlPeer.name: JXL_POINTS,
    **{name: encoder.points for name, encoder in ENCODERS.items()},
}


def peer(name: str, like: Encoding, ours: Sequence[Point], is_visual: bool = False) -> Codec:
    """Set a peer up as we are: in delay and key frames, and as lossy, lossless or both.

    A peer that has the choice is tuned for the eye if `is_visual`, and otherwise for PSNR.
    """
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in _POINTS:
        raise UsageError(f"there is no peer {name!r}: use {', '.join(_POINTS)}")
    offered = _POINTS[key]
    wanted = {point == LOSSLESS for point in ours} or {False}
    if not (points := [point for point in offered if (point == LOSSLESS) in wanted]):
        cure = (
            "is lossless: add --lossless" if LOSSLESS in offered else "is not lossless: add rates"
        )
        raise UsageError(f"the peer {key} {cure}")
    if key in ENCODERS:
        return FfmpegPeer(key, points, like, is_visual)
    return PillowPeer(key, points, is_visual) if key in FORMATS else JxlPeer(points)
