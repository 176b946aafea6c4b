"""What `--strip` does to a picture: it loses its metadata, and still looks as it did."""

from dataclasses import replace

from lvqcodec.errors import warn
from lvqcodec.media import convert, metadata, profiles
from lvqcodec.picture import Picture

_MARKS = {
    "primaries": metadata.COLOUR_CODES,
    "transfer": metadata.COLOUR_CODES,
    "gamma": metadata.GAMMA,
    "chromaticities": metadata.CHROMATICITIES,
    "mastering_display": metadata.MASTERING_DISPLAY,
    "light_levels": metadata.LIGHT_LEVELS,
    "aspect": metadata.RESOLUTION,
}
"""The few bytes that stay where a fact is notable, since they say how to show the samples."""


def strip(picture: Picture, lossless: bool = False) -> Picture:
    picture = convert.upright(picture)
    meaning = metadata.meaning_of(picture.metadata)
    kept = {_MARKS[fact] for fact in meaning.notable if fact in _MARKS}
    if meaning.profile and profiles.changes_colours(meaning.profile):
        if lossless or picture.signed or picture.is_floating:
            warn("the colour profile is kept, since without it exact samples would look different")
            kept.add(metadata.PROFILE)
        else:
            warn("the colour profile is left out, so the samples are converted to sRGB")
            picture = profiles.in_srgb(picture)
    return replace(picture, metadata={n: data for n, data in picture.metadata.items() if n in kept})
