"""The orientation in an XMP packet, which programs obey where Exif has none."""

import re

_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>)\s*)([1-8])""")


def orientation(packet: bytes) -> int | None:
    found = _ORIENTATION.search(packet)
    return int(found[2]) if found else None


def made_upright(packet: bytes) -> bytes:
    """Return the packet for a picture whose samples have been turned."""
    return _ORIENTATION.sub(rb"\g<1>1", packet)
