"""All that the window needs of one moment, made ready by the thread that reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from PIL import Image

from lvqcodec.coding.rate import squared_error
from lvqcodec.picture import CHROMA_FACTORS, ClipFormat, Frame, Picture, Samples
from lvqcodec.view.colour import Converter, at_full_size, converter, painter_for
from lvqcodec.view.inputs import Input
from lvqcodec.view.painter import Painter

Pyramid = Sequence[Image.Image]
"""An image and its halvings, so that drawing takes a time that depends on the window alone."""

_SMALLEST_HALVED = 2048  # pixels a side: lower costs time in reading, higher costs it in drawing


@dataclass(frozen=True)
class Difference:
    images: Pyramid
    """The size of each error. Luma and alpha show as grey, U as blue and V as red."""
    unit: float
    """The share of white for which one level of the images stands."""
    squares: int
    samples: int
    largest: int
    maximum: int
    is_of_samples: bool
    """Otherwise the files' samples are of unlike kinds, and this is of the colours shown."""


@dataclass(frozen=True)
class Scene:
    index: int
    frames: Sequence[Frame]
    images: Sequence[Pyramid | Painter]
    """For each frame its image, or else what paints it when it is shown."""
    difference: Difference | None

    @property
    def nbytes(self) -> int:
        pyramids = [images for images in self.images if not isinstance(images, Painter)]
        pyramids += [self.difference.images] if self.difference else []
        pixels = sum(image.width * image.height for pyramid in pyramids for image in pyramid)
        return 4 * pixels + sum(plane.nbytes for frame in self.frames for plane in frame)


class SceneMaker:
    def __init__(self, inputs: Sequence[Input]) -> None:
        self._inputs = inputs
        self._converters: list[Converter] = [*map(converter, inputs)]
        self._compares_colours = _layout(inputs[0]) != _layout(inputs[-1])
        self._painters = [None if self._compares_colours else painter_for(each) for each in inputs]

    def make(self) -> Scene:
        """Make the scene of the frames at which the inputs stand."""
        frames = [source.frame for source in self._inputs]
        images = [
            painter or _pyramid(convert(frame))
            for painter, convert, frame in zip(
                self._painters, self._converters, frames, strict=True
            )
        ]
        full_size = [pyramid[0] for pyramid in images if not isinstance(pyramid, Painter)]
        difference = _difference(self._inputs, full_size) if frames[1:] else None
        return Scene(self._inputs[0].index, frames, images, difference)


def samples_at(source: Input, frame: Frame, x: int, y: int) -> list[int]:
    """Return the file's own samples for a pixel of the upright frame."""
    width, height = source.size
    for _ in range(source.quarter_turns):
        x, y, width, height = height - 1 - y, x, height, width
    chroma = source.format.chroma if isinstance(source.format, ClipFormat) else "444"
    down, across = CHROMA_FACTORS.get(chroma, (1, 1))
    return [int(frame[0][y, x]), *(int(plane[y // down, x // across]) for plane in frame[1:])]


def _pyramid(image: Image.Image) -> Pyramid:
    levels = [image]
    while max(levels[-1].size) > _SMALLEST_HALVED:
        levels.append(levels[-1].reduce(2))
    return levels


def _layout(source: Input) -> object:
    format = source.format
    if isinstance(format, Picture):
        return format.maximum
    return format.maximum, format.chroma, format.colour, source.quarter_turns


def _difference(inputs: Sequence[Input], images: Sequence[Image.Image]) -> Difference:
    """Measure as `compare` does: alpha counts only towards the largest error.

    The images are needed only if the files' samples are of unlike kinds.
    """
    first, second = inputs
    is_of_samples = _layout(first) == _layout(second)
    clip = first.format if is_of_samples and isinstance(first.format, ClipFormat) else None
    maximum = first.format.maximum if is_of_samples else 255
    a, b = (first.frame, second.frame) if is_of_samples else map(_planes, images)
    (a, alpha_a), (b, alpha_b) = _split(a, b, maximum), _split(b, a, maximum)
    errors = [_distance(*planes) for planes in zip(a + alpha_a, b + alpha_b, strict=True)]
    samples = sum(plane.size for plane in a)
    if alpha_a and not first.is_clip:  # the colour of what neither picture shows does not count
        hidden = (alpha_a[0] == 0) & (alpha_b[0] == 0)
        errors[:-1] = [error * ~hidden for error in errors[:-1]]
        samples -= len(a) * int(hidden.sum())
    squares = sum(squared_error(error, np.zeros_like(error)) for error in errors[: len(a)])
    largest = max(int(error.max()) for error in errors)
    step = max(-(-largest // 255), 1)
    image = _error_image([_in_steps(error, step) for error in errors], len(a), clip)
    pyramid = _pyramid(image.rotate(90 * first.quarter_turns, expand=True) if clip else image)
    return Difference(pyramid, step / maximum, squares, samples, largest, maximum, is_of_samples)


def _planes(image: Image.Image) -> Frame:
    return tuple(np.asarray(band) for band in image.split())


def _split(frame: Frame, other: Frame, maximum: int) -> tuple[Frame, Frame]:
    """Return the colour planes and any alpha plane, with those that only the other frame has."""
    colour, alpha = (frame, ()) if len(frame) % 2 else (frame[:-1], frame[-1:])
    if len(colour) == 1 and len(other) >= 3:
        colour *= 3
    if not alpha and len(other) % 2 == 0:
        alpha = (np.full_like(other[-1], maximum),)
    return colour, alpha


def _distance(a: Samples, b: Samples) -> Samples:
    return np.maximum(a, b) - np.minimum(a, b)


def _in_steps(error: Samples, step: int) -> Samples:
    """Round up, so that no error vanishes."""
    return (error if step == 1 else -(-error.astype(np.int32) // step)).astype(np.uint8, copy=False)


def _error_image(errors: Sequence[Samples], colours: int, clip: ClipFormat | None) -> Image.Image:
    errors = [at_full_size(error, clip) for error in errors] if clip else errors
    shares = [[error] for error in errors[:3]] if colours == 3 else [[errors[0]]] * 3
    if colours == 3 and clip and clip.colour == "yuv":
        luma, blue, red = errors[:3]
        shares = [[luma, red], [luma], [luma, blue]]
    channels = (reduce(np.maximum, [*share, *errors[colours:]]) for share in shares)
    return Image.merge("RGB", [*map(Image.fromarray, channels)])
