"""A clip's Meaning as Y4M tags, which is also how a stream holds it.

Ours have short names, because ffmpeg 5 reads no Y4M header of more than 96 bytes.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from lvqcodec.media.meaning import ROTATIONS, SITINGS, UNSPECIFIED, Meaning, stated
from lvqcodec.picture import ClipFormat

FULL_RANGE, LIMITED_RANGE = "XCOLORRANGE=FULL", "XCOLORRANGE=LIMITED"
FILE_DEPTH = "XFILEDEPTH="
"""The source file's bits for each sample, where `--maximum` has said that fewer count."""

_COLOUR_CODES, _ROTATION, _SITING = "XCICP=", "XROT=", "XSITING="
_MASTERING_DISPLAY, _LIGHT_LEVELS, _DATE, _PLACE = "XMDCV=", "XCLL=", "XDATE=", "XPLACE="
OWN: Mapping[str, tuple[str, ...]] = {
    _PLACE: ("place",),
    _DATE: ("date",),
    _MASTERING_DISPLAY: ("mastering_display",),
    _LIGHT_LEVELS: ("light_levels",),
    _SITING: ("siting",),
    _ROTATION: ("orientation",),
    _COLOUR_CODES: ("primaries", "transfer", "matrix"),
}
"""The facts in each tag that other programs do not know, from the least needed to the most."""
HOLDS = ("range", "aspect", "field_order", *(name for names in OWN.values() for name in names))

_RANGE_TAGS = {"full": FULL_RANGE, "limited": LIMITED_RANGE}
_FIELD_TAGS = {"progressive": "Ip", "top": "It", "bottom": "Ib"}
_SITING_TAGS = {"left": "C420mpeg2", "topleft": "C420paldv"}  # for 4:2:0 of 8 bits
_WORD = re.compile(r"[-+0-9A-Za-z.:/]{1,64}")  # as ISO 8601 and ISO 6709 write dates and places


def meaning_of(format: ClipFormat) -> Meaning:
    primaries, transfer, matrix = numbers(format, _COLOUR_CODES, 3) or [UNSPECIFIED] * 3
    aspect = numbers(format, "A", 2)
    return Meaning(
        primaries=stated(primaries),
        transfer=stated(transfer),
        matrix=stated(matrix),
        range=_named(_RANGE_TAGS, format),
        siting=_siting(format),
        mastering_display=numbers(format, _MASTERING_DISPLAY, 10) or None,
        light_levels=numbers(format, _LIGHT_LEVELS, 2) or None,
        orientation=ROTATIONS[rotation(format)],
        aspect=Fraction(*aspect) if aspect and all(aspect) else None,
        field_order=_named(_FIELD_TAGS, format),
        date=_word(format, _DATE),
        place=_word(format, _PLACE),
    )


def stating(format: ClipFormat, meaning: Meaning, name: str) -> ClipFormat:
    """Return the format with tags that say what the file of this name has said."""
    holds = set(HOLDS)
    holds -= {fact for fact in ("date", "place") if not _is_word(getattr(meaning, fact))}
    if meaning.orientation not in ROTATIONS.values():
        holds.remove("orientation")
    meaning = meaning.within(holds, name)
    codes = [code or UNSPECIFIED for code in (meaning.primaries, meaning.transfer, meaning.matrix)]
    degrees = {orientation: turn for turn, orientation in ROTATIONS.items()}
    found = [
        _FIELD_TAGS.get(meaning.field_order or ""),
        meaning.aspect and f"A{meaning.aspect.numerator}:{meaning.aspect.denominator}",
        _siting_tag(format, meaning.siting),
        _RANGE_TAGS.get(meaning.range or ""),
        set(codes) != {UNSPECIFIED} and _listed(_COLOUR_CODES, *codes),
        (turn := degrees[meaning.orientation or 1]) and _listed(_ROTATION, turn),
        meaning.light_levels and _listed(_LIGHT_LEVELS, *meaning.light_levels),
        meaning.mastering_display and _listed(_MASTERING_DISPLAY, *meaning.mastering_display),
        meaning.date and _DATE + meaning.date,
        meaning.place and _PLACE + meaning.place,
    ]
    return replace(format, tags=tuple(tag for tag in found if tag and isinstance(tag, str)))


def with_colour(format: ClipFormat, matrix: int, range: str) -> ClipFormat:
    """Return the format with another matrix and range, and its other tags as they were."""
    own = meaning_of(format)
    codes = _listed(
        _COLOUR_CODES, own.primaries or UNSPECIFIED, own.transfer or UNSPECIFIED, matrix
    )
    others = without(format, _COLOUR_CODES, *_RANGE_TAGS.values())
    return replace(format, tags=(*others, _RANGE_TAGS[range], codes))


def at_rate(format: ClipFormat, fps: Fraction) -> ClipFormat:
    return replace(format, fps=fps, tags=without(format, "F"))


def stripped(format: ClipFormat) -> ClipFormat:
    """Leave out when and where the clip was recorded."""
    return replace(format, tags=without(format, _DATE, _PLACE))


def numbers(format: ClipFormat, prefix: str, count: int = 1) -> tuple[int, ...]:
    """Return the numbers of the last well-formed tag that begins so, or none."""
    pattern = re.escape(prefix) + "[,:]".join(["([0-9]{1,9})"] * count)
    found = [match for tag in format.tags if (match := re.fullmatch(pattern, tag))]
    return tuple(map(int, found[-1].groups())) if found else ()


def without(format: ClipFormat, *prefixes: str) -> tuple[str, ...]:
    return tuple(tag for tag in format.tags if not tag.startswith(prefixes))


def rotation(format: ClipFormat) -> int:
    """Return the degrees anticlockwise by which a player turns the frames: 0, 90, 180 or 270."""
    return sum(numbers(format, _ROTATION)) // 90 % 4 * 90


def _siting(format: ClipFormat) -> str | None:
    if format.chroma not in ("420", "422", "411"):
        return None
    if (own := _word(format, _SITING)) in SITINGS:
        return own
    if (format.chroma, format.depth) == ("420", 8):
        return _named(_SITING_TAGS, format) or "center"
    return "left"  # Y4M does not say, and this is what the standards for video assume


def _siting_tag(format: ClipFormat, siting: str | None) -> str | None:
    assumed = _siting(replace(format, tags=()))
    if not siting or not assumed or siting == assumed:
        return None
    if (format.chroma, format.depth) == ("420", 8) and siting in _SITING_TAGS:
        return _SITING_TAGS[siting]
    is_same_across = SITINGS[siting][1] == SITINGS[assumed][1]
    return None if is_same_across and format.chroma != "420" else _SITING + siting


def _named(tags: Mapping[str, str], format: ClipFormat) -> str | None:
    return next((name for name, tag in tags.items() if tag in format.tags), None)


def _word(format: ClipFormat, prefix: str) -> str | None:
    values = [tag.removeprefix(prefix) for tag in format.tags if tag.startswith(prefix)]
    return values[-1] if values and _is_word(values[-1]) else None


def _is_word(text: str | None) -> bool:
    return bool(_WORD.fullmatch(text or ""))


def _listed(prefix: str, *values: int) -> str:
    return prefix + ",".join(map(str, values))
