"""What edited and recorded clips hold, put into clips of the helpers' texture."""

import numpy as np
from scipy.ndimage import affine_transform

from lvqcodec.picture import sample_type
from tests.video.helpers import texture


def lit(frame, gain, offset=0):
    luma, *chroma = frame
    return (luma * float(gain) + offset).round().clip(0, 255).astype(np.uint8), *chroma


def scene(clip, count, seed=0, shake=0.0):
    """Film large and small shapes, with a camera that drifts, and may shake and turn."""
    rng, frames = np.random.default_rng(seed), []
    size = clip.height + 40, clip.width + 40 + count
    worlds = [
        0.4 * texture(*size, (seed, n)) + 0.6 * texture(*size, (seed, n, 1), blur=5)
        for n in range(len(clip.shapes))
    ]
    for time in range(count):
        turn, shift = shake * rng.normal() / 60, (20, 20 + time / 2) + shake * rng.normal(size=2)
        planes = []
        for world, shape in zip(worlds, clip.shapes, strict=True):
            matrix = np.array([[1, turn], [-turn, 1]]) * np.divide(clip.shapes[0], shape)
            planes.append(
                (200 * affine_transform(world, matrix, shift, shape)).round().astype(np.uint8)
            )
        frames.append(tuple(planes))
    return frames


def turning(clip, count, seed=0):
    """Film with a camera that turns and zooms, while a disc in front spins and swerves."""
    size, frames = 2 * max(clip.shapes[0]), []
    worlds = [
        0.5 * texture(size, size, (seed, n)) + 0.5 * texture(size, size, (seed, n, 1), blur=4)
        for n in range(2 * len(clip.shapes))
    ]

    def seen(world, shape, turn, zoom, shift):
        matrix = zoom * np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        corner = size / 2 - matrix @ (np.divide(clip.shapes[0], 2) + shift)
        return affine_transform(world, matrix * np.divide(clip.shapes[0], shape), corner, shape)

    for time in range(count):
        shift, planes = np.array([4 * np.sin(time / 1.5), 1.5 * time - 10]), []
        for n, shape in enumerate(clip.shapes):
            back = seen(worlds[2 * n], shape, time / 60, 1 - time / 90, 0)
            front = seen(worlds[2 * n + 1], shape, -time / 25, 1, shift)
            places = np.indices(shape).T * np.divide(clip.shapes[0], shape)
            radii = np.hypot(*(places - np.divide(clip.shapes[0], 2) - shift).T)
            light = np.where(radii < clip.height / 4, front, back)
            planes.append((clip.maximum * light).round().astype(sample_type(clip.maximum)))
        frames.append(tuple(planes))
    return frames


def page(height, width, seed=0):
    """Return lines of letters from an alphabet of twelve, as luma."""
    rng = np.random.default_rng(seed)
    letters = np.pad(rng.random((12, 7, 4)) < 0.4, [(0, 0), (1, 2), (1, 1)])
    text = letters[rng.integers(12, size=(height // 10 + 1, width // 6 + 1))].swapaxes(1, 2)
    return np.where(text.reshape(10 * len(text), -1), 20, 230).astype(np.uint8)[:height, :width]


def screen(clip, luma):
    """Give the letters a colour."""
    steps = (np.divide(clip.shapes[0], shape).round().astype(int) for shape in clip.shapes[1:])
    return luma.copy(), *((100 + luma[::down, ::across] // 8) for down, across in steps)


def scrolling(clip, count, speed=6):
    text = page(clip.height + count * speed, clip.width)
    return [screen(clip, text[n * speed :][: clip.height]) for n in range(count)]
