"""Between a clip's frames and pictures, with all that each says of its samples."""

from dataclasses import replace
from fractions import Fraction

from lvqcodec import limits
from lvqcodec.errors import InputError
from lvqcodec.media import convert, metadata, rgb, tags
from lvqcodec.media.meaning import Meaning
from lvqcodec.picture import ClipFormat, Frame, Picture

_CHROMA_FOR_CHANNELS = {1: "mono", 2: "444alpha", 3: "444", 4: "444alpha"}


def format_of(picture: Picture, fps: Fraction, name: str) -> ClipFormat:
    """Return the format of a clip that begins with this picture."""
    picture = convert.upright(picture)
    limits.check_frame_size(picture.width, picture.height, name)
    chroma, depth = _CHROMA_FOR_CHANNELS[picture.channels], max(picture.maximum.bit_length(), 8)
    meaning = metadata.meaning_of(picture.metadata)
    if chroma == "mono":
        format = ClipFormat(picture.width, picture.height, chroma, depth, fps)
        return tags.stating(format, replace(meaning, range="full"), name)
    format = ClipFormat(picture.width, picture.height, chroma, depth, fps, colour="rgb")
    return tags.stating(format, meaning, name)


def frame_of(picture: Picture, format: ClipFormat, name: str) -> Frame:
    """A picture may have fewer channels or bits than the first, as optimisers leave them."""
    picture = convert.unsigned(convert.upright(picture), name)
    if format.colour == "rgb":
        picture = convert.as_colour(picture)
    if format.chroma == "444alpha":
        picture = convert.with_alpha(picture)
    if (size := (picture.width, picture.height)) != (format.width, format.height):
        raise InputError(
            f"{name} is {size[0]}x{size[1]}, and the first frame {format.width}x{format.height}"
        )
    if picture.channels != len(format.shapes) or picture.maximum > format.maximum:
        raise InputError(
            f"{name} has colour, alpha or a depth that the first frame lacks: save them all alike"
        )
    return rgb.from_rgb(convert.rescaled(picture, format.maximum, "a clip").samples, format)


def picture_of(frame: Frame, format: ClipFormat) -> Picture:
    """Return a frame as it is to be seen: grey or RGB in the full range, and upright."""
    meaning: Meaning = tags.meaning_of(format)
    unapplied = meaning.without("matrix", "range", "siting", "orientation")
    found = metadata.stating(unapplied, "the pictures")
    picture = Picture(rgb.as_shown(frame, format), format.maximum, found)
    return convert.turned(picture, meaning.orientation or 1)
