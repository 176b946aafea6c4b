"""The part of the picture that is in the window, at the window's scale."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pygame
from PIL import Image

from lvqcodec.view.painter import Painter
from lvqcodec.view.scene import Pyramid, Scene
from lvqcodec.view.state import Arrangement, State
from lvqcodec.view.viewport import Size, Viewport

CHECKS = 153, 204
CHECK_SIZE = 8
_PIXEL_MASKS = 0xFF0000, 0xFF00, 0xFF, 0


def paint(state: State) -> pygame.Surface:
    """Return what fills the viewport's `visible` box."""
    scene, viewport = state.scene, state.viewport
    if state.mode is Arrangement.DIFFERENCE and scene.difference:
        gain = 255 * scene.difference.unit * state.gain
        tones = [min(round(level * gain), 255) for level in range(256)]
        return _surface(_resampled(scene.difference.images, viewport, tones * 3))
    if state.mode is not Arrangement.SPLIT:
        return _side(scene, int(state.mode is Arrangement.B), viewport)
    first, second = (_side(scene, number, viewport) for number in (0, 1))
    left = state.divider - viewport.visible()[0]
    first.blit(second, (left, 0), (left, 0, *second.size))
    return first


def _side(scene: Scene, number: int, viewport: Viewport) -> pygame.Surface:
    if not isinstance(images := scene.images[number], Painter):
        return _surface(_resampled(images, viewport))
    left, top, right, bottom = viewport.visible()
    surface = _kept_surface((right - left, bottom - top), number)
    images.paint(scene.frames[number], viewport, pygame.surfarray.pixels2d(surface).T)
    return surface


@lru_cache(2)
def _kept_surface(size: Size, _number: int) -> pygame.Surface:
    """Fresh memory for each frame would take about as long as painting it."""
    return pygame.Surface(size, 0, 32, _PIXEL_MASKS)


def _surface(image: Image.Image) -> pygame.Surface:
    return pygame.image.frombytes(image.tobytes(), image.size, "RGB")


def _resampled(pyramid: Pyramid, viewport: Viewport, tones: Sequence[int] = ()) -> Image.Image:
    """Enlarge to sharp squares, reduce to means, and put what is transparent on a checkerboard."""
    left, top, right, bottom = viewport.visible()
    level = min(max(math.floor(-math.log2(max(viewport.scale))), 0), len(pyramid) - 1)
    corners = *viewport.to_picture((left, top)), *viewport.to_picture((right, bottom))
    box = np.clip(np.array(corners) / (1 << level), 0, pyramid[level].size * 2)
    x, y = map(math.floor, box[:2])
    part = pyramid[level].crop((x, y, math.ceil(box[2]), math.ceil(box[3])))
    part = part.point(tones) if tones else part
    method = Image.Resampling.NEAREST if min(viewport.scale) >= 1 else Image.Resampling.BOX
    size = right - left, bottom - top
    part = part.resize(size, method, (box[0] - x, box[1] - y, box[2] - x, box[3] - y))
    if part.mode == "RGB":
        return part
    board = _checkerboard(size).copy()
    board.paste(part, mask=part)
    return board


@lru_cache(1)
def _checkerboard(size: Size) -> Image.Image:
    across, down = (np.arange(length) // CHECK_SIZE % 2 == 1 for length in size)
    dark, bright = map(np.uint8, CHECKS)
    return Image.fromarray(np.where(down[:, None] ^ across, dark, bright)).convert("RGB")
