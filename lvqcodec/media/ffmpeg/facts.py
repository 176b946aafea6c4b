"""From what ffprobe says of a video file to its Meaning."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lvqcodec.media.meaning import ROTATIONS, SITINGS, Meaning

Facts = dict[str, Any]

_PRIMARIES = {
    **{"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "film": 8},
    **{"bt2020": 9, "smpte428": 10, "smpte431": 11, "smpte432": 12, "ebu3213": 22},
}
_TRANSFERS = {
    **{"bt709": 1, "bt470m": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "linear": 8},
    **{"log100": 9, "log316": 10, "iec61966-2-4": 11, "bt1361e": 12, "iec61966-2-1": 13},
    **{"bt2020-10": 14, "bt2020-12": 15, "smpte2084": 16, "smpte428": 17, "arib-std-b67": 18},
}
_MATRICES = {
    **{"bt709": 1, "fcc": 4, "bt470bg": 5, "smpte170m": 6, "smpte240m": 7, "ycgco": 8},
    **{"bt2020nc": 9, "bt2020c": 10, "smpte2085": 11, "chroma-derived-nc": 12},
    **{"chroma-derived-c": 13, "ictcp": 14},
}
"""The numbers of ITU-T H.273."""
_RANGES = {"pc": "full", "tv": "limited"}
_FIELD_ORDERS = {
    "progressive": "progressive",
    "tt": "top",
    "tb": "top",
    "bb": "bottom",
    "bt": "bottom",
}
_MIRRORED = {0: 2, 90: 5, 180: 4, 270: 7}
"""The Exif orientation of left and right exchanged, and then each turn."""

_MASTERING_DISPLAY, _LIGHT_LEVELS = "Mastering display metadata", "Content light level metadata"
_CORNERS = "red", "green", "blue", "white_point"
_DATES = "com.apple.quicktime.creationdate", "creation_time"
_PLACES = "com.apple.quicktime.location.iso6709", "location"
_OTHER_STREAMS = {"audio": "sound", "subtitle": "subtitles", "video": "further video or a cover"}
_OF_STORAGE = re.compile(
    r"Display ?Matrix|displaymatrix|Cropping|CPB|User Data Unregistered|AVPanScan|GOP timecode"
    r"|MATRIXENCODING|QP table|Motion vectors|encoding parameters|View ID|grain|HEVC enhancement",
    re.IGNORECASE,
)
"""Side data that are read elsewhere, or that speak only of how the file was coded."""
_TECHNICAL_TAGS = re.compile(
    r"encoder|software|writing_\w+|major_brand|minor_version|compatible_brands|handler_name"
    r"|vendor_id|language|duration|rotate|alpha_mode|bps|number_of_\w+|_statistics_\w+|location"
)


def meaning_of(file: Facts, stream: Facts, frames: Sequence[Facts]) -> Meaning:
    """`frames` are some of the stream's, from the first. They know what its container may not."""
    first = frames[0] if frames else {}
    side_data = {
        data.get("side_data_type", ""): data
        for holder in (*reversed(frames), stream)
        for data in holder.get("side_data_list", [])
    }
    labels = _labels(stream) | _labels(file.get("format", {}))
    orientation, is_slanted = _orientation(side_data.get("Display Matrix", {}))
    others = [*_other_streams(file, stream), *_other_side_data(side_data), *_other_labels(labels)]

    def said(key: str) -> str:
        return next((h[key] for h in (stream, first) if h.get(key, "unknown") != "unknown"), "")

    return Meaning(
        primaries=_PRIMARIES.get(said("color_primaries")),
        transfer=_TRANSFERS.get(said("color_transfer")),
        matrix=_MATRICES.get(said("color_space")),
        range=_RANGES.get(said("color_range")),
        siting=said("chroma_location") if said("chroma_location") in SITINGS else None,
        mastering_display=_mastering_display(side_data.get(_MASTERING_DISPLAY)),
        light_levels=_light_levels(side_data.get(_LIGHT_LEVELS)),
        orientation=orientation,
        aspect=fraction(stream.get("sample_aspect_ratio", "")) or None,
        field_order=_field_order(stream, first),
        date=next((labels[key].replace(".000000", "") for key in _DATES if key in labels), None),
        place=next((labels[key] for key in _PLACES if key in labels), None),
        others=(*others, *["a rotation that is no right angle"] * is_slanted),
    )


def with_traced_levels(meaning: Meaning, trace: str) -> Meaning:
    """Add the HDR levels in a trace of H.264's headers, which ffmpeg 5 does not pass on."""
    found = {name: int(value) for name, value in re.findall(r"(\S+) +[01]+ = ([0-9]+)", trace)}
    display = [f"display_primaries_{axis}[{n}]" for n in (2, 0, 1) for axis in "xy"]
    display += ["white_point_x", "white_point_y"]
    display += [f"{end}_display_mastering_luminance" for end in ("max", "min")]
    levels = ["max_content_light_level", "max_pic_average_light_level"]

    def values(names: list[str]) -> tuple[int, ...] | None:
        return tuple(found[name] for name in names) if found.keys() >= set(names) else None

    return replace(
        meaning,
        mastering_display=meaning.mastering_display or values(display),
        light_levels=meaning.light_levels or values(levels),
    )


def fraction(text: str) -> Fraction:
    found = re.fullmatch(r"([0-9]+)[/:]([1-9][0-9]*)", text)
    return Fraction(int(found[1]), int(found[2])) if found else Fraction(0)


def _labels(holder: Facts) -> dict[str, str]:
    """Return the tags under plain names: "LOCATION-eng" becomes "location"."""
    tags = holder.get("tags", {})
    return {re.sub(r"-[a-z]{3}$", "", key.lower()): value for key, value in tags.items()}


def _field_order(stream: Facts, frame: Facts) -> str | None:
    if frame.get("interlaced_frame"):
        return "top" if frame.get("top_field_first") else "bottom"
    return _FIELD_ORDERS.get(stream.get("field_order", ""))


def _orientation(data: Facts) -> tuple[int, bool]:
    """Return the nearest to a display matrix, and whether that is turned by another angle."""
    terms = [int(term) for term in re.findall(r"(?<= )-?[0-9]+", data.get("displaymatrix", ""))]
    if len(terms) != 9:
        return 1, False
    a, b, _, c, d, *_ = terms
    is_mirror = a * d < b * c
    degrees = -math.degrees(math.atan2(-b, -a) if is_mirror else math.atan2(b, a))
    turns = round(degrees / 90)
    orientation = (_MIRRORED if is_mirror else ROTATIONS)[turns % 4 * 90]
    return orientation, abs(degrees - 90 * turns) > 1


def _mastering_display(data: Facts | None) -> tuple[int, ...] | None:
    if not data:
        return None
    corners = [50_000 * fraction(data.get(f"{c}_{axis}", "")) for c in _CORNERS for axis in "xy"]
    light = [10_000 * fraction(data.get(f"{end}_luminance", "")) for end in ("max", "min")]
    return tuple(map(round, corners + light))


def _light_levels(data: Facts | None) -> tuple[int, int] | None:
    return (data.get("max_content", 0), data.get("max_average", 0)) if data else None


def _other_streams(file: Facts, stream: Facts) -> Iterator[str]:
    for other in file["streams"]:
        if other is not stream:
            yield _OTHER_STREAMS.get(other.get("codec_type", ""), "a track of data")
    if "alpha_mode" in _labels(stream) and stream.get("codec_name") in ("vp8", "vp9"):
        yield "alpha"  # which ffmpeg's own decoders skip
    if file.get("chapters"):
        yield "chapters"


def _other_side_data(side_data: dict[str, Facts]) -> Iterator[str]:
    for kind in side_data:
        if re.search("DOVI|Dolby|HDR", kind):
            yield "dynamic HDR metadata"
        elif (
            kind
            and kind not in (_MASTERING_DISPLAY, _LIGHT_LEVELS)
            and not _OF_STORAGE.search(kind)
        ):
            yield kind


def _other_labels(labels: dict[str, str]) -> Iterator[str]:
    names = [key for key in labels if key not in _DATES + _PLACES]
    if names := [key.rpartition(".")[2] for key in names if not _TECHNICAL_TAGS.fullmatch(key)]:
        yield f"metadata ({', '.join(names)})"
