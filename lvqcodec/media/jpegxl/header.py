"""The header of a JPEG XL codestream, as far as its colour encoding."""

from typing import NamedTuple

SIGNATURE = b"\xff\x0a"

_Choices = tuple[tuple[int, int], ...]
"""A number's four forms, of which two bits choose one: an offset, and how many bits add to it."""

_SIDE = (1, 9), (1, 13), (1, 18), (1, 30)
_PREVIEW_EIGHTHS = (16, 0), (32, 0), (1, 5), (33, 9)
_PREVIEW_SIDE = (1, 6), (65, 8), (321, 10), (1345, 12)
_ANIMATION = (
    ((100, 0), (1000, 0), (1, 10), (1, 30)),
    ((1, 0), (1001, 0), (1, 8), (1, 10)),
    ((0, 0), (0, 3), (0, 16), (0, 32)),
)
"""The two terms of the tick rate, and the number of loops."""
_DEPTH = (8, 0), (10, 0), (12, 0), (1, 6)
_CHANNEL_COUNT = (0, 0), (1, 0), (2, 4), (1, 12)
_SUBSAMPLING = (0, 0), (3, 0), (4, 0), (1, 3)
_NAME_BYTES = (0, 0), (0, 4), (16, 5), (48, 10)
_ENUM = (0, 0), (1, 0), (2, 4), (18, 6)
_ASPECTS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)
_ALPHA, _GREY, _D65, _SRGB_PRIMARIES, _SRGB_TRANSFER = 0, 1, 1, 1, 13
_MOST_BYTES = 2048  # the longest name of a channel, and all else


class CodestreamHeader(NamedTuple):
    """What follows floating-point samples or other channels is not read."""

    width: int
    height: int
    is_animated: bool = False
    depth: int = 8
    is_floating: bool = False
    has_other_channels: bool = False
    is_premultiplied: bool = False
    is_srgb: bool = True


def read_header(codestream: bytes) -> CodestreamHeader:
    bits = _BitReader(codestream[len(SIGNATURE) : _MOST_BYTES])
    header = CodestreamHeader(*_size(bits))
    if bits.flag():  # all is at its default
        return header
    header = header._replace(is_animated=bits.flag() and _extra_fields(bits))
    if bits.flag():
        return header._replace(is_floating=True)
    header = header._replace(depth=bits.number(_DEPTH))
    bits.flag()  # whether 16 bits suffice for decoding
    channels = bits.number(_CHANNEL_COUNT)
    is_premultiplied = _alpha_is_premultiplied(bits) if channels == 1 else False
    if channels > 1 or is_premultiplied is None:
        return header._replace(has_other_channels=True)
    bits.flag()  # whether the samples are coded in XYB
    return header._replace(is_premultiplied=is_premultiplied, is_srgb=_is_srgb(bits))


class _BitReader:
    """Lowest bit first."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def flag(self) -> bool:
        return bool(self.take(1))

    def number(self, choices: _Choices) -> int:
        offset, count = choices[self.take(2)]
        return offset + self.take(count)


def _size(bits: _BitReader, *, preview: bool = False) -> tuple[int, int]:
    in_eighths = bits.flag()

    def side() -> int:
        if in_eighths:
            return 8 * (bits.number(_PREVIEW_EIGHTHS) if preview else 1 + bits.take(5))
        return bits.number(_PREVIEW_SIDE if preview else _SIDE)

    height = side()
    if not (aspect := bits.take(3)):
        return side(), height
    across, down = _ASPECTS[aspect - 1]
    return height * across // down, height


def _extra_fields(bits: _BitReader) -> bool:
    """Pass over orientation, intrinsic size, preview and animation. Say if there is the last."""
    bits.take(3)
    for preview in False, True:
        if bits.flag():
            _size(bits, preview=preview)
    if is_animated := bits.flag():
        for choices in _ANIMATION:
            bits.number(choices)
        bits.flag()  # whether frames have time codes
    return is_animated


def _alpha_is_premultiplied(bits: _BitReader) -> bool | None:
    """Read the description of a channel. Return None unless it is alpha, in integers."""
    if bits.flag():
        return False
    if bits.number(_ENUM) != _ALPHA or bits.flag():
        return None
    bits.number(_DEPTH)
    bits.number(_SUBSAMPLING)
    bits.take(8 * bits.number(_NAME_BYTES))
    return bits.flag()


def _is_srgb(bits: _BitReader) -> bool:
    if bits.flag():
        return True
    has_profile, space = bits.flag(), bits.number(_ENUM)
    return (
        not has_profile
        and bits.number(_ENUM) == _D65
        and (space == _GREY or bits.number(_ENUM) == _SRGB_PRIMARIES)
        and not bits.flag()  # a gamma
        and bits.number(_ENUM) == _SRGB_TRANSFER
    )
