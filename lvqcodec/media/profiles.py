"""ICC profiles: converting samples by them, and making one fit other samples."""

import struct
from dataclasses import replace
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from lvqcodec.media import convert
from lvqcodec.media.metadata import PROFILE
from lvqcodec.picture import Picture

_HEADER_BYTES, _COLOUR_SPACE = 128, slice(16, 20)
_ENTRY = struct.Struct(">4sII")  # of the table of tags: name, offset and length
_CURVES = b"rTRC", b"gTRC", b"bTRC"
_RELATIVE_COLORIMETRIC = 1
_PROBE_LEVELS = 9
_UNSEEN = 1.5 / 255  # by which the many profiles that are called sRGB differ


def is_grey(profile: bytes) -> bool:
    return profile[_COLOUR_SPACE] == b"GRAY"


def changes_colours(profile: bytes) -> bool:
    """Say whether samples look different under this profile than as sRGB. A damaged one is idle."""
    levels = np.linspace(0, 1, _PROBE_LEVELS, dtype=np.float32)
    probe = np.stack(np.meshgrid(levels, levels, levels), -1).reshape(1, -1, 3)
    if is_grey(profile):
        probe = probe[..., :1].repeat(3, 2)
    try:
        shown = converted(probe, for_colour(profile), _srgb())
    except (ValueError, imagecodecs.CmsError):
        return False
    return bool(np.abs(shown.clip(0, 1) - probe).max() > _UNSEEN)


def in_srgb(picture: Picture) -> Picture:
    """Convert the samples by a profile that `changes_colours`, and leave it out."""
    metadata = dict(picture.metadata)
    profile, samples = for_colour(metadata.pop(PROFILE)), picture.samples.copy()
    colours = np.atleast_3d(samples)[..., : 3 if picture.has_colour else 1]
    for rows in convert.stripes(picture.height, picture.width):
        values = np.broadcast_to(colours[rows], (*colours[rows].shape[:2], 3))
        shown = converted(values / np.float32(picture.maximum), profile, _srgb())
        colours[rows] = np.rint(shown[..., : colours.shape[2]].clip(0, 1) * picture.maximum)
    return replace(picture, samples=samples, metadata=metadata)


def converted(values: NDArray[Any], source: bytes, target: bytes) -> NDArray[np.float32]:
    """Convert rows of RGB pixels, from 0 to 1."""
    return imagecodecs.cms_transform(
        np.ascontiguousarray(values, np.float32),
        source,
        target,
        colorspace="rgb",
        outcolorspace="rgb",
        intent=_RELATIVE_COLORIMETRIC,
    )


def for_colour(profile: bytes) -> bytes:
    """Turn a grey profile into one for RGB, in which three equal samples look as the one did."""
    if not is_grey(profile):
        return profile
    if not (curve := _tags(profile).get(b"kTRC")):
        raise ValueError("the profile has no curve")
    srgb = _srgb()
    tags = _tags(srgb) | dict.fromkeys(_CURVES, curve)
    table, body = len(tags).to_bytes(4), b""
    start = _HEADER_BYTES + len(table) + _ENTRY.size * len(tags)
    for name, data in tags.items():
        table += _ENTRY.pack(name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    return (start + len(body)).to_bytes(4) + srgb[4:_HEADER_BYTES] + table + body


def _tags(profile: bytes) -> dict[bytes, bytes]:
    count = int.from_bytes(profile[_HEADER_BYTES : _HEADER_BYTES + 4])
    table = profile[_HEADER_BYTES + 4 :][: count * _ENTRY.size]
    if len(table) < count * _ENTRY.size:
        raise ValueError("the profile is cut")
    return {name: profile[at : at + length] for name, at, length in _ENTRY.iter_unpack(table)}


def _srgb() -> bytes:
    """Without the time of its making, so that files that hold it are the same each day."""
    profile = imagecodecs.cms_profile("srgb")
    return profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]
