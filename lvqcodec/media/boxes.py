"""The boxes in which AVIF, HEIC, JPEG 2000 and JPEG XL files are laid out."""

from collections.abc import Iterator

_FULL_BOXES = (b"meta",)  # a version and flags come before the boxes within


def boxes(data: bytes | memoryview, *path: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Yield the type and the content of each box, or of each within those that the path names."""
    rest = memoryview(data)
    while len(rest) >= 8:
        size, kind, start = int.from_bytes(rest[:4]) or len(rest), bytes(rest[4:8]), 8
        if size == 1:
            size, start = int.from_bytes(rest[8:16]), 16
        if size < start:
            return
        content, rest = rest[start:size], rest[size:]
        if not path:
            yield kind, content
        elif kind == path[0]:
            yield from boxes(content[4 * (kind in _FULL_BOXES) :], *path[1:])


def contents(data: bytes | memoryview, *path: bytes) -> list[memoryview]:
    """Return the content of each box at this path."""
    return [content for kind, content in boxes(data, *path[:-1]) if kind == path[-1]]
