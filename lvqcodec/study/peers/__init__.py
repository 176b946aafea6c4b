"""Other codecs. Each runs over a ladder of its own quality setting."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from lvqcodec.api.settings import Encoding
from lvqcodec.errors import UsageError
from lvqcodec.study.codec import LOSSLESS, Codec, Point
from lvqcodec.study.peers.clips import ENCODERS, FfmpegPeer
from lvqcodec.study.peers.pictures import FORMATS, JXL_POINTS, JxlPeer, PillowPeer

_ALIASES = {"jpg": "jpeg", "jp2": "jpeg2000", "j2k": "jpeg2000", "h264": "x264", "h265": "x265"}
_ALIASES |= {"jpegxl": "jxl", "jpeg-xl": "jxl", "svtav1": "svt-av1", "svt": "svt-av1"}
_POINTS = {
    **{name: format.points for name, format in FORMATS.items()},
    "jxl": JXL_POINTS,
    **{name: encoder.points for name, encoder in ENCODERS.items()},
}


def peer(text: str, like: Encoding, ours: Sequence[Point], is_visual: bool = False) -> Codec:
    """Set up the peer NAME[:KEY=VALUE...] as we are: in delay, key frames and being lossless.

    A peer that has the choice is tuned for the eye if `is_visual`, and otherwise for PSNR.
    """
    name, chosen = _name_and_settings(text)
    points = _points(name, ours)
    if rates := chosen.pop(points[0].control, None):
        exact = [point for point in points if point == LOSSLESS]
        points = [*_ladder(points[0].control, rates), *exact]
    if name in ENCODERS:
        return FfmpegPeer(name, points, like, is_visual, chosen)
    found = PillowPeer(name, points, is_visual) if name in FORMATS else JxlPeer(points)
    if unknown := [key for key in chosen if key not in found.keys]:
        keys = ", ".join([*found.keys, points[0].control])
        raise UsageError(f"the peer {name} has no setting {unknown[0]!r}: use {keys}")
    return replace(found, chosen=chosen)


def _name_and_settings(text: str) -> tuple[str, dict[str, str]]:
    name, *pairs = re.split(r":(?=[A-Za-z])", text)  # a value may be 4:2:0
    known = _ALIASES.get(name.lower(), name.lower())
    if known not in _POINTS:
        raise UsageError(
            f"there is no peer {name!r}: use {', '.join(_POINTS)}, or a .toml, .csv or .json file"
        )
    settings = {}
    for pair in pairs:
        key, _, value = pair.partition("=")
        if not value:
            raise UsageError(f"{pair!r} in {text} is not KEY=VALUE")
        settings[key.lower()] = value
    return known, settings


def _points(name: str, ours: Sequence[Point]) -> list[Point]:
    offered, wanted = _POINTS[name], {point == LOSSLESS for point in ours} or {False}
    if not (points := [point for point in offered if (point == LOSSLESS) in wanted]):
        cure = (
            "is lossless: add --lossless" if LOSSLESS in offered else "is not lossless: add rates"
        )
        raise UsageError(f"the peer {name} {cure}")
    return points


def _ladder(control: str, rates: str) -> list[Point]:
    try:
        values = [float(rate) for rate in rates.split("/")]
    except ValueError:
        values = [math.nan]
    if control == LOSSLESS.control or not all(0 <= value < math.inf for value in values):
        raise UsageError(f"{control}={rates} is no ladder: give numbers, as in crf=22/27/32")
    return [Point(control, int(value) if value.is_integer() else value) for value in values]
