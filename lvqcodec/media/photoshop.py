"""Photoshop's resources, among which JPEG and PNG files carry IPTC captions."""

from collections.abc import Mapping

from lvqcodec.errors import warn

JPEG_PREFIX = b"Photoshop 3.0\0"
_MARK = b"8BIM"
_IPTC = 0x0404
_IDLE = 0x03ED, 0x0425  # the resolution once more, and a digest of the captions


def resource_of(iptc: bytes) -> bytes:
    nameless = bytes(2)
    return (
        _MARK + _IPTC.to_bytes(2) + nameless + len(iptc).to_bytes(4) + iptc + bytes(len(iptc) % 2)
    )


def iptc_among(resources: Mapping[int, object]) -> bytes:
    """Take the resources by number, as Pillow gives them, and warn of the others."""
    if set(resources) - {_IPTC, *_IDLE}:
        warn("Photoshop data other than IPTC are not kept")
    found = resources.get(_IPTC)
    return found if isinstance(found, bytes) else b""


def iptc_in(data: bytes) -> bytes | None:
    """Take bare captions, or a resource that holds nothing else."""
    if not data.startswith(_MARK):
        return data
    iptc = data[len(resource_of(b"")) :][: int.from_bytes(data[8:12])]
    return iptc if data == resource_of(iptc) else None
