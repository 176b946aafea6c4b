"""The part of the picture that is in the window, at the window's scale."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from PIL import Image

from lvqcodec.view.scene import Pyramid
from lvqcodec.view.state import Arrangement, State
from lvqcodec.view.viewport import Size, Viewport

CHECKS = 153, 204
CHECK_SIZE = 8


def paint(state: State) -> Image.Image:
    """Return the RGB image that fills the viewport's `visible` box."""
    scene, viewport = state.scene, state.viewport
    if state.mode is Arrangement.DIFFERENCE and scene.difference:
        gain = 255 * scene.difference.unit * state.gain
        tones = [min(round(level * gain), 255) for level in range(256)]
        return _resampled(scene.difference.images, viewport, tones * 3)
    image = _resampled(scene.images[state.mode is Arrangement.B], viewport)
    if state.mode is Arrangement.SPLIT:
        left = state.divider - viewport.visible()[0]
        second = _resampled(scene.images[1], viewport)
        image.paste(second.crop((left, 0, *second.size)), (left, 0))
    return image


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
