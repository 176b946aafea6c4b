"""Filling polygons, and laying one prediction over another with a soft border."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t


cdef inline int64_t floored(int64_t top, int64_t bottom) noexcept nogil:
    """Divide by a positive number, rounding down."""
    return top // bottom - (top % bottom < 0)


cdef inline Py_ssize_t within(Py_ssize_t place, Py_ssize_t size) noexcept nogil:
    return min(max(place, 0), size - 1)


def fill(const int64_t[:, :] outline, uint8_t[:, ::1] mask):
    """In a mask of zeros, mark the unit squares whose centres lie within the polygon."""
    cdef Py_ssize_t count = outline.shape[0], width = mask.shape[1], side, upper, lower, y, x
    cdef int64_t top, down, across
    if outline.shape[1] != 2:
        raise ValueError("a vertex has two coordinates")
    with nogil:
        for side in range(count):
            upper, lower = side, (side + 1) % count
            if outline[upper, 0] > outline[lower, 0]:
                upper, lower = lower, upper
            top = outline[upper, 0]
            down, across = outline[lower, 0] - top, outline[lower, 1] - outline[upper, 1]
            for y in range(max(top, 0), min(top + down, mask.shape[0])):
                x = max(outline[upper, 1] + floored(across * (2 * (y - top) + 1) + down, 2 * down), 0)
                if x < width:
                    mask[y, x] ^= 1
        for y in range(mask.shape[0]):
            for x in range(1, width):
                mask[y, x] ^= mask[y, x - 1]


def blend(
    int32_t[:, :, :] planes,
    const int32_t[:, :, :] others,
    const uint8_t[:, ::1] mask,
    int down,
    int across,
):
    """Move the planes towards the others by the mask's share of a window with these radii."""
    cdef Py_ssize_t height = mask.shape[0], width = mask.shape[1], plane, y, x, k
    cdef int32_t[::1] columns = np.empty(width, np.int32)
    cdef int32_t cover, whole = (2 * down + 1) * (2 * across + 1)
    if (
        min(down, across, width - 1) < 0
        or (planes.shape[1], planes.shape[2]) != (height, width)
        or (others.shape[0], others.shape[1], others.shape[2]) != (planes.shape[0], height, width)
    ):
        raise ValueError("the arrays do not fit each other")
    with nogil:
        for y in range(height):
            columns[:] = 0
            for k in range(y - down, y + down + 1):
                for x in range(width):
                    columns[x] += mask[within(k, height), x]
            cover = 0
            for k in range(-across - 1, across):
                cover += columns[within(k, width)]
            for x in range(width):
                cover += columns[within(x + across, width)] - columns[within(x - across - 1, width)]
                if cover:
                    for plane in range(planes.shape[0]):
                        planes[plane, y, x] += cover * <int32_t>floored(
                            <int64_t>others[plane, y, x] - planes[plane, y, x], whole
                        )
