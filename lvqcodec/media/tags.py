"""What a clip's Y4M tags say of how to show it.

Ours have short names, because ffmpeg reads no Y4M header of more than 96 bytes.
"""

import re
from typing import NamedTuple

from lvqcodec.picture import ClipFormat

FULL_RANGE, LIMITED_RANGE = "XCOLORRANGE=FULL", "XCOLORRANGE=LIMITED"
ROTATION = "XROT="
"""Degrees anticlockwise by which a player turns the frames."""
COLOUR_CODES = "XCICP="
"""The three numbers of a Cicp, with commas between them."""
FILE_DEPTH = "XFILEDEPTH="
"""The source file's bits for each sample, where `--maximum` has said that fewer count."""

UNSPECIFIED = 2


class Cicp(NamedTuple):
    """The coding-independent code points of ITU-T H.273."""

    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED

    @property
    def tags(self) -> tuple[str, ...]:
        return () if self == Cicp() else (COLOUR_CODES + ",".join(map(str, self)),)


def numbers(format: ClipFormat, prefix: str, count: int = 1) -> list[int]:
    """Return the numbers of the last well-formed tag that begins so, or none."""
    pattern = re.escape(prefix) + "[,:]".join(["([0-9]{1,9})"] * count)
    found = [match for tag in format.tags if (match := re.fullmatch(pattern, tag))]
    return [*map(int, found[-1].groups())] if found else []


def without(format: ClipFormat, *prefixes: str) -> tuple[str, ...]:
    return tuple(tag for tag in format.tags if not tag.startswith(prefixes))


def cicp(format: ClipFormat) -> Cicp:
    return Cicp(*numbers(format, COLOUR_CODES, len(Cicp._fields)))


def rotation(format: ClipFormat) -> int:
    """Return 0, 90, 180 or 270."""
    return sum(numbers(format, ROTATION)) // 90 % 4 * 90
