"""One pass of Kohonen's rule."""

import numpy as np


def present(const float[:, ::1] vectors, float[:, ::1] columns, float rate, Py_ssize_t radius):
    """`columns` is (dimension, words), so that the search runs along memory."""
    cdef Py_ssize_t dimension = columns.shape[0], size = columns.shape[1], i, j, k, winner
    cdef float[::1] distances = np.empty(size, np.float32)
    cdef float value, least
    cdef float *row
    cdef float *sums = &distances[0]
    if vectors.shape[1] != dimension or size < 1:
        raise ValueError("the vectors do not fit the codebook")
    with nogil:
        for i in range(vectors.shape[0]):
            for k in range(size):
                sums[k] = 0
            for j in range(dimension):
                value, row = vectors[i, j], &columns[j, 0]
                for k in range(size):
                    sums[k] += (value - row[k]) * (value - row[k])
            winner, least = 0, sums[0]
            for k in range(1, size):
                if sums[k] < least:
                    winner, least = k, sums[k]
            for j in range(dimension):
                value, row = vectors[i, j], &columns[j, 0]
                for k in range(max(winner - radius, 0), min(winner + radius + 1, size)):
                    row[k] += rate * (value - row[k])
