"""Searches that the encoder of screen content needs."""

from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

cdef uint64_t ACROSS = 0x9E3779B97F4A7C15ULL, DOWN = 0xD6E8FEB86659FD93ULL


def window_hashes(const uint64_t[:, ::1] padded, int side, uint64_t[:, ::1] hashes):
    """Hash each square of this side, by rolling along the rows and then down the columns."""
    cdef uint64_t[:, ::1] rows = np.zeros((side, hashes.shape[1]), np.uint64)
    cdef uint64_t[::1] sums = np.zeros(hashes.shape[1], np.uint64)
    cdef uint64_t across = pow(<object> ACROSS, side - 1, 1 << 64)
    cdef uint64_t down = pow(<object> DOWN, side, 1 << 64), run
    cdef uint64_t *oldest
    cdef Py_ssize_t y, x
    with nogil:
        for y in range(padded.shape[0]):
            run, oldest = 0, &rows[y % side, 0]
            for x in range(side - 1):
                run = run * ACROSS + padded[y, x]
            for x in range(hashes.shape[1]):
                run = run * ACROSS + padded[y, x + side - 1]
                sums[x] = sums[x] * DOWN + run - down * oldest[x]
                oldest[x] = run
                run -= across * padded[y, x]
            if y >= side - 1:
                hashes[y - side + 1, :] = sums


def first_occurrences(const uint64_t[::1] keys, int32_t[::1] firsts):
    """For each key, find the place of the first that equals it."""
    cdef Py_ssize_t i, changes = 1
    for i in range(1, keys.shape[0]):
        changes += keys[i] != keys[i - 1]
    cdef int bits = int(2 * changes).bit_length()
    cdef int32_t[::1] places = np.full(1 << bits, -1, np.int32)
    cdef uint64_t slot
    with nogil:
        for i in range(keys.shape[0]):
            if i and keys[i] == keys[i - 1]:
                firsts[i] = firsts[i - 1]
                continue
            slot = (keys[i] ^ keys[i] >> 32) * DOWN >> (64 - bits)
            while places[slot] >= 0 and keys[places[slot]] != keys[i]:
                slot = (slot + 1) % places.shape[0]
            if places[slot] < 0:
                places[slot] = i
            firsts[i] = places[slot]


cdef inline double squared_distance(const double *a, const double *b) noexcept nogil:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2


def nearest(
    const double[:, ::1] points, const int64_t[::1] starts, const double[:, ::1] centres,
    bint is_own, int64_t[::1] found,
):
    """Find the nearest centre of each point; if they are the centres themselves, the next nearest.

    Centres are sorted by their first coordinate, so a search can go both ways from the point's
    place among them, and stop where that coordinate alone is too far.
    """
    cdef Py_ssize_t i, j, way
    cdef double least, distance
    with nogil:
        for i in range(points.shape[0]):
            least, found[i] = 1e300, 0
            for way in range(-1, 2, 2):
                j = starts[i] - (way < 0)
                while 0 <= j < centres.shape[0] and (points[i, 0] - centres[j, 0]) ** 2 < least:
                    distance = squared_distance(&points[i, 0], &centres[j, 0])
                    if distance < least and not (is_own and i == j):
                        least, found[i] = distance, j
                    j += way
