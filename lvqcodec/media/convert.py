"""Changes that make a picture fit a format. Each warns if it loses anything."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from lvqcodec.errors import InputError, warn
from lvqcodec.media import metadata
from lvqcodec.media.meaning import Crop
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Picture, Samples, sample_type

_STRIPE_PIXELS = 1 << 16
_LUMA = np.array([299, 587, 114], np.int32)  # ITU-R BT.601, in thousandths
_TURNS = {
    2: (0, 1, -1),
    3: (0, -1, -1),
    4: (0, -1, 1),
    5: (1, 1, 1),
    6: (1, 1, -1),
    7: (1, -1, -1),
    8: (1, -1, 1),
}
"""For each Exif orientation: whether to transpose, then the step down and the step across."""


def stripes(height: int, width: int) -> Iterator[slice]:
    """Cut rows into runs small enough that working copies of them cost no memory to speak of."""
    rows = max(_STRIPE_PIXELS // width, 1)
    return (slice(top, min(top + rows, height)) for top in range(0, height, rows))


def raster(samples: Samples, byte_order: Literal["<", ">"]) -> Iterator[bytes]:
    """Yield the samples row by row, in pieces."""
    for rows in stripes(*samples.shape[:2]):
        yield samples[rows].astype(samples.dtype.newbyteorder(byte_order), copy=False).tobytes()


def unsigned(picture: Picture, name: str) -> Picture:
    """Take signed samples for unsigned ones of equal value."""
    if not picture.signed:
        return picture
    if picture.values.min() < 0:
        raise InputError(f"{name} has negative samples, where they must count from 0")
    warn(f"{name} has signed samples, which are read as unsigned ones of equal value")
    return without_sign(picture, name, shifts=False)


def without_sign(picture: Picture, format: str, shifts: bool) -> Picture:
    """Add half the range, or else keep the values, of which none may then be negative."""
    if not picture.signed:
        return picture
    if not shifts:
        samples = picture.values.view(sample_type(picture.maximum))
        return replace(picture, samples=samples, signed=False)
    added = (picture.maximum + 1) // 2
    warn(f"{format.upper()} cannot hold signed samples, so {added} is added; TIFF can")
    return replace(picture, signed=False)


def without_alpha(picture: Picture, format: str) -> Picture:
    if not picture.has_alpha:
        return picture
    if picture.samples[..., -1].min() < picture.maximum:
        warn(f"{format.upper()} cannot hold alpha, so it is left out; PNG would keep it")
    samples = picture.samples[..., :3] if picture.has_colour else picture.samples[..., 0]
    return replace(picture, samples=samples)


def with_alpha(picture: Picture) -> Picture:
    """Give a picture that has no alpha plane an opaque one."""
    if picture.has_alpha:
        return picture
    opaque = np.full(picture.samples.shape[:2], picture.maximum, picture.samples.dtype)
    samples: Any = np.dstack([picture.samples, opaque])
    return replace(picture, samples=samples)


def unpremultiplied(picture: Picture, name: str) -> Picture:
    if not picture.has_alpha:
        return picture
    warn(f"{name} has premultiplied alpha, so its colours are divided by it")
    samples, maximum = picture.samples.copy(), picture.maximum
    for rows in stripes(picture.height, picture.width):
        colour, alpha = np.split(samples[rows].astype(np.uint32), [-1], axis=2)
        divided = (colour * maximum + alpha // 2) // np.maximum(alpha, 1)
        samples[rows, :, :-1] = np.minimum(divided, maximum)
    return replace(picture, samples=samples)


def as_grey(picture: Picture, format: str) -> Picture:
    picture = without_alpha(picture, format)
    if not picture.has_colour:
        return picture
    grey = np.empty_like(picture.samples[..., 0])
    for rows in stripes(picture.height, picture.width):
        grey[rows] = (picture.samples[rows] @ _LUMA + 500) // 1000
    if (picture.samples != grey[..., None]).any():
        warn(f"{format.upper()} cannot hold colour, so the picture is made grey")
    return replace(picture, samples=grey)


def as_colour(picture: Picture) -> Picture:
    if picture.has_colour:
        return picture
    channels = [0, 0, 0, 1] if picture.has_alpha else [0, 0, 0]
    samples: Samples = picture.samples.reshape(picture.height, picture.width, -1)
    return replace(picture, samples=samples[..., channels])


def rescaled(picture: Picture, maximum: int, format: str) -> Picture:
    if (old := picture.maximum) == maximum:
        return picture
    warn(
        f"{format.upper()} cannot hold this picture's maximum value {old}, so the samples are "
        f"rescaled to {maximum}; PNM would keep them"
    )
    table = ((np.arange(old + 1) * maximum + old // 2) // old).astype(sample_type(maximum))
    return replace(picture, samples=table[picture.samples], maximum=maximum)


def upright(picture: Picture) -> Picture:
    """Turn the samples as the metadata say, for a picture that is about to lose those."""
    if (orientation := metadata.orientation(picture.metadata)) in _TURNS:
        warn("the Exif orientation is left out, so the samples are turned upright")
    return turned(picture, orientation)


def turned(picture: Picture, orientation: int) -> Picture:
    """Return the picture as one of this Exif orientation is to be seen."""
    if orientation not in _TURNS:
        return picture
    transposed, down, across = _TURNS[orientation]
    samples = picture.samples.swapaxes(0, 1) if transposed else picture.samples
    found = metadata.made_upright(picture.metadata)
    if transposed and (dots := found.get(metadata.RESOLUTION)):
        found[metadata.RESOLUTION] = dots[4:8] + dots[:4] + dots[8:]
    return replace(picture, samples=samples[::down, ::across].copy(), metadata=found)


def cropped(samples: Samples, crop: Crop) -> Samples:
    height, width = samples.shape[:2]
    return samples[crop.top : height - crop.bottom, crop.left : width - crop.right]


def cropped_frame(frame: Frame, crop: Crop, result: ClipFormat) -> Frame:
    down, across = CHROMA_FACTORS.get(result.chroma, (1, 1))
    planes = []
    for number, (height, width) in enumerate(result.shapes):
        is_chroma = number in (1, 2)
        top, left = (crop.top // down, crop.left // across) if is_chroma else (crop.top, crop.left)
        planes.append(frame[number][top : top + height, left : left + width])
    return tuple(planes)
