"""Synthetic grain, from docs/format/grain.md alone, sample by sample."""

from functools import cache

import numpy as np


@cache
def white(seed, field, y, x):
    key = (x * 0x9E3779B1 + y * 0x85EBCA77 + (4 * seed + field) * 0xC2B2AE3D) % 2**32
    key = (key ^ key >> 15) * 0x2C1B3C6D % 2**32
    key = (key ^ key >> 13) * 0x297A2D39 % 2**32
    return sum((key ^ key >> 16).to_bytes(4)) - 510


def offsets(grain, field, guide, maximum, factors=(1, 1)):
    seed, shift, bits, centre, side = grain[:5]
    side -= 256 * (side > 127)
    taps, gain, knots = {-1: side, 0: centre, 1: side}, (64, *grain[5:7])[field], grain[7:16]
    rows, columns = (-(-length // 2**bits) for length in guide.shape)
    assert len(grain) == 16 + (rows * columns + 1) // 2
    cells = [int(digit, 16) for digit in grain[16:].hex()]

    def among(pixel, count):
        index, share = divmod(min(max((pixel >> bits - 4) - 8, 0), 16 * (count - 1)), 16)
        return index, min(index + 1, count - 1), share

    result = np.zeros(guide[:: factors[0], :: factors[1]].shape, int)
    for y, x in np.ndindex(result.shape):
        row, column = y * factors[0], x * factors[1]
        (top, bottom, down), (left, right, across) = among(row, rows), among(column, columns)
        near, far = (
            cells[top * columns + n] * (16 - down) + cells[bottom * columns + n] * down
            for n in (left, right)
        )
        local = (near * (16 - across) + far * across) >> 4
        knot, share = divmod(int(guide[row, column]) * 256 >> maximum.bit_length(), 32)
        curve = (knots[knot] * (32 - share) + knots[knot + 1] * share) >> 5
        noise = sum(
            taps[i] * taps[j] * white(seed, field, y + i, x + j) for i in taps for j in taps
        )
        result[y, x] = ((noise >> 12) * (local * curve * gain >> 10) + 2 ** (shift - 1)) >> shift
    return result


def add_to_picture(grain, samples, maximum):
    result = np.atleast_3d(samples).astype(int)
    if result.shape[2] < 3:
        result[..., 0] += offsets(grain, 0, result[..., 0], maximum)
    else:
        a, b, c = (offsets(grain, field, samples[..., 1], maximum) for field in range(3))
        result[..., :3] += np.dstack([a + b - c, a + 2 * c, a - b - c])
    return result.clip(0, maximum).reshape(samples.shape)


def add_to_frame(grain, frame, maximum, factors):
    planes = list(frame)
    for n, plane in enumerate(frame[:3] if grain else []):
        added = offsets(grain, n, frame[0], maximum, factors if n else (1, 1))
        planes[n] = (plane + added).clip(0, maximum)
    return planes
