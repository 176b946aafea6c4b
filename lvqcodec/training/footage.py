"""python -m lvqcodec.training.footage FOLDER SOURCES...: make training clips that move.

Free video is scarce, and its cameras mostly stand still. So a virtual hand-held camera films the
pictures and clips that there are. Cut-outs of others bend, turn and travel in front of them.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn.functional import grid_sample, interpolate

from lvqcodec.media import Clip, open_input, y4m
from lvqcodec.picture import ClipFormat, Frame

_FORMAT = ClipFormat(256, 192)
_TAKES, _FRAMES = 240, 17
_MOST_FRAMES = 300  # of each source
_OVERSAMPLING = 2  # the camera sees so much finer than it records, which hides the interpolation
_KNOTS = 4, 5  # of the mesh that bends a layer
_FILMED_CLIPS = 0.5  # the share of takes whose background is a clip

Scene = Sequence[Frame]
"""A picture is a scene of one frame."""


@dataclass(frozen=True)
class _Layer:
    """A scene on a mesh, whose knots move."""

    frames: Scene
    knots: Tensor
    """(frames, 2, rows, columns): where in the scene each knot looks, as x and y in its samples."""
    outline: Tensor | None
    """Of a cut-out: it is solid where this is positive."""

    def seen(self, number: int, delay: float) -> tuple[Tensor, Tensor | None]:
        """Return the colours and their opacity, a share of a frame's time after it."""
        planes = self.frames[min(number, len(self.frames) - 1)]
        knots = torch.lerp(self.knots[number], self.knots[number + 1], delay)
        size = [_OVERSAMPLING * side for side in _FORMAT.shapes[0]]
        rough = interpolate(knots[None], scale_factor=8, mode="bicubic", align_corners=True)
        places = interpolate(rough, size, mode="bilinear", align_corners=True).permute(0, 2, 3, 1)
        places = 2 * places / torch.tensor(planes[0].shape[::-1])

        def sampled(plane: Tensor, padding: str = "reflection") -> Tensor:
            return grid_sample(plane[None, None], places, "bilinear", padding, False)[0, 0]

        colours = torch.stack([sampled(torch.tensor(plane).float()) for plane in planes])
        if self.outline is None:
            return colours, None
        return colours, (40 * sampled(self.outline, "border")).clamp(0, 1)


def _wander(rng: np.random.Generator, speed: float, shape: tuple[int, ...] = ()) -> Tensor:
    """A path through zero with a drift, a sway and a tremor, with a row for each frame."""
    steps = rng.normal(size=(3, _FRAMES + 1, *shape))
    sway, tremor = rng.uniform(0, 0.4), rng.uniform(0, 0.5) ** 2
    path = (steps[0, 0] + sway * steps[1].cumsum(0) + tremor * steps[2]).cumsum(0)
    return torch.tensor(speed * (path - path[_FRAMES // 2]), dtype=torch.float32)


def _layer(scene: Scene, pace: float, is_cut_out: bool, rng: np.random.Generator) -> _Layer:
    """`pace` is about the samples that it moves in a frame."""
    stride = int(rng.choice([1, 1, 2, 3]))
    first = int(rng.integers(max(len(scene) - stride * _FRAMES, 0) + 1))
    height, width = _FORMAT.shapes[0]
    fit = min(scene[0][0].shape[0] / height, scene[0][0].shape[1] / width)
    zoom = max(fit * rng.uniform(0.5, 0.9), 1)
    down, across = (torch.linspace(-0.5, 0.5, knots) for knots in _KNOTS)
    mesh = torch.stack(torch.meshgrid(across * width, down * height, indexing="xy"))
    turn, growth = (_wander(rng, pace * rng.uniform(0, 0.6) / width) for _ in range(2))
    cos, sin = growth.exp() * turn.cos(), growth.exp() * turn.sin()
    turned = torch.stack([cos, -sin, sin, cos], 1).view(-1, 2, 2) @ mesh.flatten(1)
    bending = pace * rng.uniform(0, 0.7 if is_cut_out else 0.25)
    moves = _wander(rng, pace, (2, 1, 1)) + _wander(rng, bending, (2, *_KNOTS))
    knots = zoom * (turned.view(-1, 2, *_KNOTS) + moves)
    return _Layer(scene[first::stride], knots, _outline(rng) if is_cut_out else None)


def _outline(rng: np.random.Generator) -> Tensor:
    knots = int(rng.integers(4, 10))
    noise = torch.tensor(rng.normal(-0.4, 1, (1, 1, knots, knots)), dtype=torch.float32)
    return interpolate(noise, (128, 128), mode="bicubic")[0, 0]


def _take(layers: Sequence[_Layer], rng: np.random.Generator) -> Iterator[Frame]:
    shutter = rng.uniform(0, 0.3)  # of a frame's time, between two exposures
    exposure, noise = _wander(rng, rng.uniform(0, 0.06) ** 2).exp(), rng.uniform(0, 1.3) ** 2
    for number in range(_FRAMES):
        light = (_composed(layers, number, 0) + _composed(layers, number, shutter)) / 2
        light[0] *= exposure[number]
        planes = []
        for plane, shape in zip(light, _FORMAT.shapes, strict=True):
            recorded = Image.fromarray(plane.numpy()).resize(shape[::-1], Image.Resampling.LANCZOS)
            grain = rng.normal(0, noise * shape[0] / _FORMAT.height, shape)
            planes.append(np.rint(np.asarray(recorded) + grain).clip(0, 255).astype(np.uint8))
        yield tuple(planes)


def _composed(layers: Sequence[_Layer], number: int, delay: float) -> Tensor:
    light, _ = layers[0].seen(number, delay)
    for layer in layers[1:]:
        colours, opacity = layer.seen(number, delay)
        assert opacity is not None
        light = torch.lerp(light, colours, opacity)
    return light


def _scene(path: str) -> Scene:
    with open_input(path) as found:
        if isinstance(found, Clip):
            return [frame[:3] for frame in islice(found, _MOST_FRAMES)]
    with Image.open(path) as picture:
        return [tuple(map(np.asarray, picture.convert("RGB").convert("YCbCr").split()))]


def main(folder: str, *paths: str) -> None:
    """The sources are pictures, and clips of 8 bits in colour."""
    torch.set_num_threads(1)
    scenes, rng = [*map(_scene, paths)], np.random.default_rng(1)
    clips = [scene for scene in scenes if len(scene) >= _FRAMES]
    pictures = [scene for scene in scenes if len(scene) == 1]
    Path(folder).mkdir(parents=True, exist_ok=True)
    for take in range(_TAKES):
        is_clip = rng.random() < _FILMED_CLIPS
        pace = float(np.exp(rng.uniform(np.log(0.3), np.log(5))))
        kind = clips if is_clip else pictures
        layers = [_layer(kind[rng.integers(len(kind))], pace, False, rng)]
        for _ in range(rng.integers(2 if is_clip else 3)):
            layers.append(_layer(pictures[rng.integers(len(pictures))], pace, True, rng))
        with Path(folder, f"take-{take:03}.y4m").open("wb") as file:
            file.write(y4m.header(_FORMAT))
            for frame in _take(layers, rng):
                file.write(b"FRAME\n" + b"".join(plane.tobytes() for plane in frame))


if __name__ == "__main__":
    main(*sys.argv[1:])
