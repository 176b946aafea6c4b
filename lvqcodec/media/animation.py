"""An animated GIF, PNG, WebP or AVIF as a clip of RGB frames."""

import io
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from lvqcodec import limits
from lvqcodec.errors import warn
from lvqcodec.media import frames, heif, libraries, pillow
from lvqcodec.media.clip import MOST_RATE_DIVISOR, Clip, warn_of_variable_rate
from lvqcodec.picture import Frame, Picture, Samples

_UNSTATED_MILLISECONDS = 100  # for which browsers show a frame of no duration


def read(data: bytes, format: str, first: Picture, name: str) -> Clip:
    """`first` is the file as its reader of pictures has read it, which knows its metadata."""
    limits.check_frame_size(first.width, first.height, name)
    with libraries.reading(name, format):
        image = pillow.open_image(io.BytesIO(data), format, name)
        indices = range(bool(image.info.get("default_image")), image.n_frames)
        durations, has_alpha = _survey(image, indices)
        deep = heif.deep_frames(data, image, name) if format == "avif" else None
        if format == "avif":
            durations = heif.durations(data, len(indices)) or durations
    if deep is None and first.maximum > 255:
        warn(f"{name} has {first.maximum.bit_length()} bits, which in this animation are cut to 8")
    fps = len(durations) / sum(durations, Fraction())
    fps = fps.limit_denominator(MOST_RATE_DIVISOR) or Fraction(1, MOST_RATE_DIVISOR)
    if max(durations) - min(durations) > Fraction(1, 1000):  # whole milliseconds may be rounded
        warn_of_variable_rate(name, fps)

    def picture(image: Any, index: int) -> Picture:
        if deep is not None:
            return replace(first, samples=heif.cropped(deep[index], data))
        samples = _composed(image, index)[..., : 4 if has_alpha else 3]
        samples = heif.cropped(samples, data) if format == "avif" else samples
        return Picture(samples, 255, first.metadata)

    with libraries.reading(name, format):
        opening = picture(image, indices[-1])  # where the survey has left off
    clip = frames.format_of(opening, fps, name)

    def frames_from(start: int) -> Iterator[Frame]:
        with libraries.reading(name, format):
            image = pillow.open_image(io.BytesIO(data), format, name)
        for index in indices[start:]:
            with libraries.reading(name, format):
                shown = picture(image, index)
            yield frames.frame_of(shown, clip, name)

    return Clip(name, clip, len(indices), frames_from)


def _survey(image: Any, indices: range) -> tuple[list[Fraction], bool]:
    """Return the seconds of each frame, and whether any lets the background through."""
    durations, has_alpha = [], False
    for index in indices:
        has_alpha |= bool(_composed(image, index)[..., 3].min() < 255)
        durations.append(Fraction(image.info.get("duration") or _UNSTATED_MILLISECONDS) / 1000)
    return durations, has_alpha


def _composed(image: Any, index: int) -> Samples:
    image.seek(index)
    if image.mode.startswith("I"):  # which Pillow would clip, not scale
        grey = (np.asarray(image) >> 8).astype(np.uint8)
        return np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    return np.asarray(image.convert("RGBA"))
