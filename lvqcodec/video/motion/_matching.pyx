"""Hierarchical block matching: the levels of a pyramid, and the search within one."""

from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.stdlib cimport abs
from libc.string cimport memcpy, memset

import numpy as np

cdef enum:
    BLOCK = 8
    ROUGHNESS = 6  # what a vector pays for each sample that it strays from its neighbour's


BLOCK_SIDE = BLOCK


cdef struct Match:
    uint8_t block[BLOCK * BLOCK]
    const uint8_t *reference
    Py_ssize_t pitch
    int top, left, last_top, last_left
    int usual_y, usual_x
    int y, x, cost


cdef inline void pack(const uint8_t *samples, Py_ssize_t pitch, uint8_t *block) noexcept nogil:
    """Put a block's rows end to end, where a sum of differences vectorises."""
    cdef int y
    for y in range(BLOCK):
        memcpy(block + y * BLOCK, samples + y * pitch, BLOCK)


cdef inline int difference(const Match *match, int top, int left) noexcept nogil:
    cdef uint8_t other[BLOCK * BLOCK]
    cdef int total = 0, at
    pack(match.reference + top * match.pitch + left, match.pitch, other)
    for at in range(BLOCK * BLOCK):
        total += abs(<int> match.block[at] - <int> other[at])
    return total


cdef inline void offer(Match *match, int y, int x) noexcept nogil:
    cdef int top = match.top + y, left = match.left + x
    cdef int cost = ROUGHNESS * min(abs(y - match.usual_y) + abs(x - match.usual_x), 8)
    if 0 <= top <= match.last_top and 0 <= left <= match.last_left and cost < match.cost:
        cost += difference(match, top, left)
        if cost < match.cost:
            match.y, match.x, match.cost = y, x, cost


cdef inline void offer_around(Match *match, int radius) noexcept nogil:
    cdef int centre_y = match.y, centre_x = match.x, y, x
    for y in range(-radius, radius + 1):
        for x in range(-radius, radius + 1):
            offer(match, centre_y + y, centre_x + x)


def match_blocks(
    const uint8_t[:, ::1] source,
    const uint8_t[:, ::1] reference,
    int border,
    const int32_t[:, :, ::1] guesses,
    int radius,
    int32_t[:, :, ::1] vectors,
):
    """Find a vector for each block, near its own guess or a neighbour's.

    Both planes are a whole number of blocks, with `border` samples around them.
    """
    cdef int rows = vectors.shape[0], columns = vectors.shape[1], row, column, y, x
    cdef Match match
    match.reference, match.pitch = &reference[0, 0], reference.shape[1]
    match.last_top, match.last_left = reference.shape[0] - BLOCK, reference.shape[1] - BLOCK
    with nogil:
        for row in range(rows):
            for column in range(columns):
                match.top, match.left = border + row * BLOCK, border + column * BLOCK
                pack(&source[match.top, match.left], match.pitch, match.block)
                match.usual_y, match.usual_x = guesses[row, column, 0], guesses[row, column, 1]
                match.y, match.x, match.cost = 0, 0, 1 << 30
                offer(&match, 0, 0)
                for y in range(max(row - 2, row & 1), min(row + 3, rows), 2):
                    for x in range(max(column - 2, column & 1), min(column + 3, columns), 2):
                        offer(&match, guesses[y, x, 0], guesses[y, x, 1])
                if column:
                    offer(&match, vectors[row, column - 1, 0], vectors[row, column - 1, 1])
                if row:
                    offer(&match, vectors[row - 1, column, 0], vectors[row - 1, column, 1])
                offer_around(&match, radius)
                if radius == 1 and (match.y != match.usual_y or match.x != match.usual_x):
                    offer_around(&match, 1)
                vectors[row, column, 0], vectors[row, column, 1] = match.y, match.x


def halve(const int16_t[:, ::1] plane):
    """Average each 2×2 samples. An odd side has its last sample repeated."""
    cdef int height = plane.shape[0], width = plane.shape[1], y, x
    result = np.empty(((height + 1) // 2, (width + 1) // 2), np.int16)
    cdef int16_t[:, ::1] half = result
    cdef const int16_t *upper
    cdef const int16_t *lower
    cdef int16_t *out
    with nogil:
        for y in range(half.shape[0]):
            upper, lower, out = &plane[2 * y, 0], &plane[min(2 * y + 1, height - 1), 0], &half[y, 0]
            for x in range(width // 2):
                out[x] = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1] + 2 >> 2
            if width % 2:
                out[width // 2] = upper[width - 1] + lower[width - 1] >> 1
    return result


def bordered_bytes(const int16_t[:, ::1] plane, int dropped_bits, int border):
    """Cut signed samples down to 8 bits, and repeat the edges up to whole blocks and a border."""
    cdef int height = plane.shape[0], width = plane.shape[1], y, x
    cdef int wide = width + (-width & BLOCK - 1) + 2 * border
    result = np.empty((height + (-height & BLOCK - 1) + 2 * border, wide), np.uint8)
    cdef uint8_t[:, ::1] padded = result
    cdef const int16_t *line
    cdef uint8_t *out
    with nogil:
        for y in range(padded.shape[0]):
            line, out = &plane[min(max(y - border, 0), height - 1), 0], &padded[y, border]
            for x in range(width):
                out[x] = (line[x] >> dropped_bits) + 128
            memset(out - border, out[0], border)
            memset(out + width, out[width - 1], wide - border - width)
    return result


def displaced_blocks(
    const uint8_t[:, ::1] plane, int border, const int32_t[:, :, ::1] vectors
):
    """Return the blocks that vectors point at, as (rows, columns, BLOCK, BLOCK)."""
    cdef int rows = vectors.shape[0], columns = vectors.shape[1], row, column, top, left
    result = np.empty((rows, columns, BLOCK, BLOCK), np.uint8)
    cdef uint8_t[:, :, :, ::1] blocks = result
    with nogil:
        for row in range(rows):
            for column in range(columns):
                top = border + row * BLOCK + vectors[row, column, 0]
                left = border + column * BLOCK + vectors[row, column, 1]
                top = min(max(top, 0), plane.shape[0] - BLOCK)
                left = min(max(left, 0), plane.shape[1] - BLOCK)
                pack(&plane[top, left], plane.shape[1], &blocks[row, column, 0, 0])
    return result
