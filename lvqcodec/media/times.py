"""Times, such as 1:30 and 2.5s, wherever frames are counted."""

import re
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from numbers import Integral

from lvqcodec.errors import UsageError

_NUMBER = r"[0-9]{1,15}(?:\.[0-9]{0,15})?|\.[0-9]{1,15}"
_CLOCK = re.compile(rf"(?:([0-9]{{1,9}}):)?([0-9]{{1,9}}):({_NUMBER})")
_AMOUNT = re.compile(rf"({_NUMBER}) *(ms|s|min|m|h)")
_SECONDS: dict[str, int | Fraction] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "m": 60,
    "h": 3600,
}
_MOST_FRAMES = 1 << 48


@dataclass(frozen=True)
class Time:
    seconds: Fraction

    def __bool__(self) -> bool:
        return bool(self.seconds)

    def __str__(self) -> str:
        return f"{float(self.seconds):g}s"


Count = int | Time
"""So many frames, or a time that becomes frames once their rate is known."""


def as_count(given: object, name: str, least: int) -> Count:
    """Take a number of frames from `least` up, or a time: as text, or as a timedelta."""
    count = _parsed(given) if isinstance(given, str) else given
    if isinstance(count, timedelta):
        count = Time(Fraction(count // timedelta(microseconds=1), 10**6))
    if isinstance(count, Time) and (count.seconds > 0 or count.seconds == least == 0):
        return count
    if isinstance(count, Integral) and least <= int(count) <= _MOST_FRAMES:
        return int(count)
    raise UsageError(
        f"{name} must be a whole number from {least} up, or a time such as 2.5s or 1:30, "
        f"not {given!r}"
    )


def start_frame(count: Count, fps: Fraction) -> int:
    """A time gives the frame that begins nearest to it."""
    if isinstance(count, Time):
        return min(int(count.seconds * fps + Fraction(1, 2)), _MOST_FRAMES)
    return count


def frames_in(count: Count, fps: Fraction) -> int:
    """However short a time, it holds a frame."""
    return max(start_frame(count, fps), 1)


def _parsed(text: str) -> Count | None:
    text = text.strip().lower()
    if re.fullmatch(r"\+?[0-9]{1,18}", text):
        return int(text)
    if found := _AMOUNT.fullmatch(text):
        return Time(Fraction(found[1]) * _SECONDS[found[2]])
    if found := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (Fraction(part or 0) for part in found.groups())
        if seconds < 60 and (minutes < 60 or not found[1]):
            return Time(3600 * hours + 60 * minutes + seconds)
    return None
