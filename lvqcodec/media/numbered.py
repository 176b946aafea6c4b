"""A clip as numbered pictures, named by a pattern such as f%03d.png."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from itertools import count
from pathlib import Path, PurePath
from typing import BinaryIO

from lvqcodec.errors import InputError, warn
from lvqcodec.media.clip import Clip
from lvqcodec.media.frames import format_of, frame_of
from lvqcodec.media.output import open_outputs
from lvqcodec.media.source import PathName
from lvqcodec.picture import Frame, Picture

_NUMBER = re.compile(r"%(?:0([0-9]))?d")
_FIRST_NUMBER = 1  # as in ffmpeg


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
    format = format_of(read_picture(paths[0]), fps, name)

    def frames_from(start: int) -> Iterator[Frame]:
        return (frame_of(read_picture(path), format, str(path)) for path in paths[start:])

    return Clip(name, format, len(paths), frames_from)


@contextmanager
def open_writer(
    pattern: PathName, write_picture: Callable[[BinaryIO, Picture], None]
) -> Iterator[Callable[[Picture], None]]:
    """Give a function that writes the next picture. The files appear when the block succeeds."""
    numbers = count(_FIRST_NUMBER)
    with open_outputs(Path(pattern).parent) as open_file:

        def write(picture: Picture) -> None:
            with open_file(_name(pattern, next(numbers))) as file:
                write_picture(file, picture)

        yield write
    written = range(_FIRST_NUMBER, next(numbers))
    if others := [path for number, path in files(pattern).items() if number not in written]:
        warn(f"{pattern} also names {len(others)} earlier files, such as {others[0].name}")


def _name(pattern: PathName, number: int | str) -> str:
    before, width, after = _NUMBER.split(PurePath(pattern).name, maxsplit=1)
    return before + str(int(number)).zfill(int(width or 0)) + after
