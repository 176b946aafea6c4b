"""An animated GIF, PNG, WebP or AVIF as a clip of RGB frames, through Pillow."""

import io
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import warn
from lvqcodec.media import libraries, pillow
from lvqcodec.media.clip import MOST_RATE_DIVISOR, Clip, warn_of_variable_rate
from lvqcodec.picture import ClipFormat, Frame

FORMATS = "gif", "png", "webp", "avif"

_UNSTATED_MILLISECONDS = 100  # for which browsers show a frame of no duration
_PNG_DEPTH = 24  # its place in the file


def read(data: bytes, format: str, name: str) -> Clip | None:
    """Return None for a still picture."""
    with libraries.reading(name, format):
        image = pillow.open_image(io.BytesIO(data), format, name)
        if not image.is_animated:
            return None
        limits.check_frame_size(image.width, image.height, name)
        indices = range(bool(image.info.get("default_image")), image.n_frames)
        durations, has_alpha = _survey(image, indices)
    if format == "png" and data[_PNG_DEPTH] > 8:
        warn(f"{name} has 16 bits, which in an animation are cut to 8")
    if image.info.get("icc_profile"):
        warn(f"{name} has a colour profile, which a clip cannot hold")
    fps = Fraction(1000 * len(durations), sum(durations)).limit_denominator(MOST_RATE_DIVISOR)
    if max(durations) - min(durations) > 1:  # a whole number of milliseconds may be rounded
        warn_of_variable_rate(name, fps)
    chroma = "444alpha" if has_alpha else "444"
    clip = ClipFormat(image.width, image.height, chroma, 8, fps, colour="rgb")

    def frames_from(first: int) -> Iterator[Frame]:
        with libraries.reading(name, format):
            image = pillow.open_image(io.BytesIO(data), format, name)
        for index in indices[first:]:
            with libraries.reading(name, format):
                samples = _composed(image, index)
            yield tuple(np.moveaxis(samples, 2, 0))[: len(clip.shapes)]

    return Clip(name, clip, len(indices), frames_from)


def _survey(image: Any, indices: range) -> tuple[list[Fraction], bool]:
    """Return the milliseconds of each frame, and whether any lets the background through."""
    durations, has_alpha = [], False
    for index in indices:
        has_alpha |= bool(_composed(image, index)[..., 3].min() < 255)
        durations.append(Fraction(image.info.get("duration") or _UNSTATED_MILLISECONDS))
    return durations, has_alpha


def _composed(image: Any, index: int) -> np.ndarray:
    image.seek(index)
    if image.mode.startswith("I"):  # which Pillow would clip, not scale
        grey = (np.asarray(image) >> 8).astype(np.uint8)
        return np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    return np.asarray(image.convert("RGBA"))
