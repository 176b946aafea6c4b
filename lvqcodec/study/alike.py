"""Making the samples of two files mean the same, so that their difference is what people see."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lvqcodec.errors import warn
from lvqcodec.media import Clip, convert, metadata, profiles, rgb, tags
from lvqcodec.media.meaning import Meaning
from lvqcodec.picture import ClipFormat, Frame, Picture

_OF_COLOUR = "primaries", "transfer", "gamma", "chromaticities"


def pictures(a: Picture, b: Picture) -> tuple[Picture, Picture]:
    first, second = metadata.meaning_of(a.metadata), metadata.meaning_of(b.metadata)
    if first.orientation != second.orientation:
        warn("the two differ in orientation, so both are turned upright")
        a, b = convert.turned(a, first.orientation or 1), convert.turned(b, second.orientation or 1)
        first, second = metadata.meaning_of(a.metadata), metadata.meaning_of(b.metadata)
    if first.profile != second.profile and (_is_not_srgb(first) or _is_not_srgb(second)):
        warn("the two differ in colour profile, so both are converted to sRGB")
        a = profiles.in_srgb(a) if _is_not_srgb(first) else a
        b = profiles.in_srgb(b) if _is_not_srgb(second) else b
    _warn_of(first.differences(second, [*_OF_COLOUR, "aspect"]))
    # Formats such as WebP store grey as RGB, and others have no room for alpha.
    if a.has_colour != b.has_colour:
        a, b = convert.as_colour(a), convert.as_colour(b)
    if a.has_alpha != b.has_alpha:
        a, b = convert.with_alpha(a), convert.with_alpha(b)
    return a, b


def clip_like(clip: Clip, other: ClipFormat) -> Clip:
    """Convert a clip where both state a fact. One that states nothing may mean anything."""
    own, wanted = tags.meaning_of(clip.format), tags.meaning_of(other)
    differences = own.differences(wanted, [*_OF_COLOUR, "range", "matrix", "orientation", "siting"])
    if "orientation" in differences and (turned := _turned_like(clip, other)):
        warn(f"the two differ in {differences.pop('orientation')}, so {clip.name} is turned")
        clip = turned
    stated = [
        f
        for f in ("range", "matrix")
        if f in differences and getattr(own, f) and getattr(wanted, f)
    ]
    if stated and clip.format.colour == other.colour == "yuv":
        names = " and ".join(differences.pop(fact) for fact in stated)
        warn(f"the two differ in {names}, so {clip.name} is converted")
        clip = _converted(clip, replace(own, **{fact: getattr(wanted, fact) for fact in stated}))
    _warn_of(differences)
    return clip


def _turned_like(clip: Clip, other: ClipFormat) -> Clip | None:
    """Return None unless the turned frames have the other's planes."""
    turns = (tags.rotation(clip.format) - tags.rotation(other)) // 90
    shapes = tuple(shape[::-1] if turns % 2 else shape for shape in clip.format.shapes)
    if shapes != other.shapes:
        return None

    def frames_from(first: int) -> Iterator[Frame]:
        for frame in clip.frames_from(first):
            yield tuple(np.rot90(plane, turns).copy() for plane in frame)

    format = replace(clip.format, width=other.width, height=other.height)
    return replace(clip, format=format, frames_from=frames_from)


def _converted(clip: Clip, meaning: Meaning) -> Clip:
    format = tags.stating(clip.format, meaning, clip.name)

    def frames_from(first: int) -> Iterator[Frame]:
        return (rgb.in_colours_of(frame, clip.format, format) for frame in clip.frames_from(first))

    return replace(clip, format=format, frames_from=frames_from)


def _is_not_srgb(meaning: Meaning) -> bool:
    return bool(meaning.profile and profiles.changes_colours(meaning.profile))


def _warn_of(differences: dict[str, str]) -> None:
    if differences:
        warn(
            f"the two differ in how they are shown ({', '.join(differences.values())}): "
            "the figures compare their samples, not their look or colour space"
        )
