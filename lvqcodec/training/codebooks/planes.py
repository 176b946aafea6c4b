"""A bounded sample of the user's files: crops of pictures, and clips' prediction errors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from lvqcodec.coding.planes import to_plane, to_planes
from lvqcodec.media import Clip, open_input
from lvqcodec.picture import Picture, Plane
from lvqcodec.presets import PRESETS
from lvqcodec.schemes.parts.options import whole_number
from lvqcodec.video.frame.scales import Scale
from lvqcodec.video.motion import motion_class
from lvqcodec.video.motion.base import LEVEL, Reference, ReferenceSet, SearchTarget

MEGAPIXELS = whole_number(
    "megapixels", 4, 1, 64, "about how many samples of each kind to learn from, in all the files"
)

_LEAST_SIDE = 128  # of a crop: smaller ones reach more files, but have more edge
_MOST_PAIRS = 6  # of one clip's frames; each costs a motion search
_SEARCH_STEP, _SEARCH_PRESET = 16, PRESETS[3]


@dataclass(frozen=True)
class TrainingPlanes:
    """Planes in UNITs, on the scale of a grey picture."""

    pictures: list[Plane] = field(default_factory=list)
    """The brightness of pictures."""
    colours: list[Plane] = field(default_factory=list)
    first_frames: list[Plane] = field(default_factory=list)
    residuals: list[Plane] = field(default_factory=list)


def pixel_budget(settings: Mapping[str, str]) -> int:
    return int(settings[MEGAPIXELS.name]) << 20


def read_planes(files: Sequence[Path], pixels: int, rng: np.random.Generator) -> TrainingPlanes:
    side = max(math.isqrt(pixels // len(files)), _LEAST_SIDE)
    found = TrainingPlanes()
    for path in files:
        with open_input(path) as source:
            if isinstance(source, Clip):
                _add_clip(found, source)
            else:
                _add_picture(found, source, side, rng)
    for planes in vars(found).values():
        _thin(planes, pixels, rng)
    return found


def _add_picture(
    found: TrainingPlanes, picture: Picture, side: int, rng: np.random.Generator
) -> None:
    samples = picture.samples.reshape(picture.height, picture.width, -1)
    top, left = (rng.integers(max(length - side, 0) + 1) for length in samples.shape[:2])
    crop = samples[top : top + side, left : left + side, : 3 if picture.has_colour else 1]
    luma, *colours = to_planes(crop, picture.maximum)
    found.pictures.append((luma / math.sqrt(crop.shape[2])).astype(np.int32))
    found.colours.extend(plane[::2, ::2].copy() for plane in colours)


def _add_clip(found: TrainingPlanes, clip: Clip) -> None:
    found.first_frames.append(to_plane(next(iter(clip))[0], clip.format.maximum))
    found.residuals.extend(prediction_errors(clip))


def prediction_errors(clip: Clip) -> Iterator[Plane]:
    """Predict some frames' luma in an open loop: each from the original of the frame before."""
    scale, count = Scale(clip.format.depth), clip.count or 0
    model = motion_class("blocks")(clip.format.shapes[:1], [(1, 1)])
    for time in range(1, count, -(-count // _MOST_PAIRS) or 1):
        before, frame = (scale.plane(planes[0]) for planes in clip.part(time - 1, 2))
        scene = ReferenceSet(1, [Reference(0, [scale.stored(before)])])
        goal = SearchTarget(scale.stored(frame), _SEARCH_STEP * LEVEL, _SEARCH_PRESET)
        motion = model.estimate(model.statistics(), scene, goal)
        yield frame - scale.compensated(model.compensate(scene, motion, 0)[0])


def _thin(planes: list[Plane], pixels: int, rng: np.random.Generator) -> None:
    shuffled = [planes[index] for index in rng.permutation(len(planes))]
    planes[:] = shuffled[: 1 + np.cumsum([plane.size for plane in shuffled]).searchsorted(pixels)]
