"""The stated limits. Every reader checks a size against them before it takes the memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral

from lvqcodec.errors import LimitError, UsageError

MOST_PIXELS = 1 << 29
"""Of a picture: 536 megapixels."""
MOST_SIDE = 1 << 20
MOST_PAGES = 1 << 20
MOST_FRAME_PIXELS = 1 << 26
"""Of a video frame: twice 8K."""
MOST_FRAME_SIDE = 1 << 14
MOST_RATE_TERM = (1 << 31) - 1
"""Of the numerator and the denominator of a frame rate."""
MOST_METADATA_BYTES = 16 << 20
"""Of all the metadata of a picture, unpacked."""
MOST_HEADER_BYTES = 1 << 16
"""Of a header in text (PNM, Y4M), comments included."""

_USERS_MOST_PIXELS: ContextVar[int | None] = ContextVar("max_pixels", default=None)


@contextmanager
def at_most(pixels: int | None) -> Iterator[None]:
    """Within the block, and on this thread, refuse any picture or frame of more pixels."""
    if pixels is not None and not (isinstance(pixels, Integral) and pixels >= 1):
        raise UsageError(f"max_pixels must be a whole number from 1 up, not {pixels!r}")
    token = _USERS_MOST_PIXELS.set(pixels or _USERS_MOST_PIXELS.get())
    try:
        yield
    finally:
        _USERS_MOST_PIXELS.reset(token)


def check_size(width: int, height: int, name: str = "the picture") -> None:
    """Refuse a picture that is too large; `name` is for the message."""
    _check_area(width, height, name, MOST_PIXELS, MOST_SIDE)


def check_frame_size(width: int, height: int, name: str = "the clip") -> None:
    """Refuse a video frame that is too large."""
    _check_area(width, height, name, MOST_FRAME_PIXELS, MOST_FRAME_SIDE)


def check_pages(count: int, name: str = "the stack") -> None:
    if count > MOST_PAGES:
        raise LimitError(f"{name} has {count} pages, beyond the limit of {MOST_PAGES}")


def check_metadata(size: int, name: str = "the picture") -> None:
    """Refuse this many bytes of metadata if they are too many."""
    if size > MOST_METADATA_BYTES:
        raise LimitError(f"{name} has metadata beyond the limit of {MOST_METADATA_BYTES >> 20} MB")


def check_header(size: int, name: str) -> None:
    """Refuse a header of this many bytes if it is too long."""
    if size > MOST_HEADER_BYTES:
        raise LimitError(f"{name} has a header beyond the limit of {MOST_HEADER_BYTES} bytes")


def too_many_pixels(name: str) -> LimitError:
    """Return the error for a picture that a library has found too large."""
    return LimitError(f"{name} is beyond the limit of {MOST_PIXELS // 10**6} megapixels")


def _check_area(width: int, height: int, name: str, most_pixels: int, most_side: int) -> None:
    if max(width, height) > most_side or width * height > most_pixels:
        raise LimitError(
            f"{name} is {width}x{height}, beyond the limit of "
            f"{most_pixels // 10**6} megapixels and {most_side} pixels a side"
        )
    if (allowed := _USERS_MOST_PIXELS.get()) and width * height > allowed:
        raise LimitError(
            f"{name} is {width}x{height}, or {width * height} pixels, "
            f"beyond the limit of {allowed} that --max-pixels sets"
        )
