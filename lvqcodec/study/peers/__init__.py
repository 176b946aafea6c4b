"""Other codecs. Each runs over a ladder of its own quality setting."""

from collections.abc import Sequence

from lvqcodec.api.settings import Encoding
from lvqcodec.errors import UsageError
from lvqcodec.study.codec import LOSSLESS, Codec, Point
from lvqcodec.study.peers.clips import ENCODERS, FfmpegPeer
from lvqcodec.study.peers.pictures import FORMATS, PillowPeer

_ALIASES = {"jpg": "jpeg", "jp2": "jpeg2000", "j2k": "jpeg2000", "h264": "x264", "h265": "x265"}


def peer(name: str, like: Encoding, ours: Sequence[Point]) -> Codec:
    """Set a peer up as we are: in delay and key frames, and as lossy, lossless or both."""
    key = _ALIASES.get(name.lower(), name.lower())
    if key not in FORMATS and key not in ENCODERS:
        raise UsageError(f"there is no peer {name!r}: use {', '.join([*FORMATS, *ENCODERS])}")
    offered = (FORMATS[key] if key in FORMATS else ENCODERS[key]).points
    wanted = {point == LOSSLESS for point in ours} or {False}
    if not (points := [point for point in offered if (point == LOSSLESS) in wanted]):
        cure = (
            "is lossless: add --lossless" if LOSSLESS in offered else "is not lossless: add rates"
        )
        raise UsageError(f"the peer {key} {cure}")
    return PillowPeer(key, points) if key in FORMATS else FfmpegPeer(key, points, like)
