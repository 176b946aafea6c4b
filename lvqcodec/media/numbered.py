"""A clip as numbered pictures, named by a pattern such as f%03d.png."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import InputError, warn
from lvqcodec.media import convert, metadata, rgb, tags
from lvqcodec.media.clip import Clip
from lvqcodec.media.output import open_outputs
from lvqcodec.media.source import PathName
from lvqcodec.picture import ClipFormat, Frame, Picture

_NUMBER = re.compile(r"%(?:0([0-9]))?d")
_FIRST_NUMBER = 1  # as in ffmpeg
_CHROMA_FOR_CHANNELS = {1: "mono", 2: "444alpha", 3: "444", 4: "444alpha"}


def is_pattern(path: PathName) -> bool:
    return bool(_NUMBER.search(PurePath(path).name)) and not os.path.lexists(path)


def stem(pattern: PathName) -> str:
    """Return what the names have in common, without the extension: "f" of f_%03d.png."""
    return _NUMBER.sub("", PurePath(pattern).stem).strip("-_. ") or "frames"


def files(pattern: PathName) -> dict[int, Path]:
    """Return the files that the pattern names, by their numbers and in that order."""
    before, _, after = _NUMBER.split(Path(pattern).name, maxsplit=1)
    named = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
    try:
        matches = [named.fullmatch(path.name) for path in Path(pattern).parent.iterdir()]
    except OSError as error:
        raise InputError(f"cannot read {pattern}: {error.strerror}") from error
    numbers = [int(found[1]) for found in matches if found and found[0] == _name(pattern, found[1])]
    return {number: Path(pattern).with_name(_name(pattern, number)) for number in sorted(numbers)}


def read(pattern: PathName, fps: Fraction, read_picture: Callable[[Path], Picture]) -> Clip:
    name, found = os.fspath(pattern), files(pattern)
    if not found:
        raise InputError(f"cannot read {name}: there is no file like {_name(pattern, 1)}")
    if missing := max(found) - min(found) + 1 - len(found):
        warn(
            f"{name} lacks {missing} of the numbers {min(found)} to {max(found)}: none is filled in"
        )
    paths = list(found.values())
    first = read_picture(paths[0])
    format = format_of(convert.upright(first), fps, name)
    if lost := [metadata.DESCRIPTIONS[k] for k in first.metadata if k != metadata.COLOUR_CODES]:
        warn(f"{name} has metadata that a clip cannot hold: {', '.join(lost)}")

    def frames_from(start: int) -> Iterator[Frame]:
        return (frame_of(read_picture(path), format, str(path)) for path in paths[start:])

    return Clip(name, format, len(paths), frames_from)


def format_of(picture: Picture, fps: Fraction, name: str) -> ClipFormat:
    """Return the format of a clip that begins with this picture."""
    limits.check_frame_size(picture.width, picture.height, name)
    chroma, depth = _CHROMA_FOR_CHANNELS[picture.channels], max(picture.maximum.bit_length(), 8)
    codes = tags.Cicp(*picture.metadata.get(metadata.COLOUR_CODES, b"")[:2]).tags
    if chroma == "mono":
        codes = (tags.FULL_RANGE, *codes)
    colour = "yuv" if chroma == "mono" else "rgb"
    return ClipFormat(picture.width, picture.height, chroma, depth, fps, codes, colour)


def frame_of(picture: Picture, format: ClipFormat, name: str) -> Frame:
    """A picture may have fewer channels or bits than the first, as optimisers leave them."""
    picture = convert.upright(picture)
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
    """Return a frame as it is to be seen: grey or RGB, and upright."""
    samples: Any = np.rot90(rgb.to_rgb(frame, format), tags.rotation(format) // 90)
    picture, codes = Picture(np.ascontiguousarray(samples), format.maximum), tags.cicp(format)
    if codes.transfer in metadata.HDR_TRANSFERS:
        stated = metadata.pack_colour_codes(codes.primaries, codes.transfer)
        return replace(picture, metadata={metadata.COLOUR_CODES: stated})
    return picture


@contextmanager
def open_writer(
    pattern: PathName, clip: ClipFormat, format: str
) -> Iterator[Callable[[Frame], None]]:
    """Give a function that writes the next frame. The files appear when the block succeeds."""
    from lvqcodec.media.writing import write_picture

    numbers = count(_FIRST_NUMBER)
    with open_outputs(Path(pattern).parent) as open_file:

        def write(frame: Frame) -> None:
            with open_file(_name(pattern, next(numbers))) as file:
                write_picture(file, picture_of(frame, clip), format)

        yield write
    written = range(_FIRST_NUMBER, next(numbers))
    if others := [path for number, path in files(pattern).items() if number not in written]:
        warn(f"{pattern} also names {len(others)} earlier files, such as {others[0].name}")


def _name(pattern: PathName, number: int | str) -> str:
    before, width, after = _NUMBER.split(PurePath(pattern).name, maxsplit=1)
    return before + str(int(number)).zfill(int(width or 0)) + after
