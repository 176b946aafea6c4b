"""Sums over each cell, from which the tools of a whole frame are fitted by least squares."""

from libc.stdint cimport int16_t, int32_t

import numpy as np

from lvqcodec.video.motion.blocks._field cimport CELL

cdef extern from "tiles.h" nogil:
    void add_products "TILE_KERNELS.add_products"(
        const int32_t *a, const int32_t *b, const int16_t *source, const int32_t *prediction,
        Py_ssize_t count, float *sums,
    )

cdef enum:
    PRODUCTS = 6


def cell_moments(
    const int16_t[:, ::1] source, const int32_t[:, ::1] prediction, const int32_t[:, ::1] other
):
    """Sum aa, ab, bb, ae, be and ee over each cell, where e is the prediction's error.

    a and b are the prediction's changes over two samples down and across; or, given another plane,
    that plane and the prediction. The outermost samples are left out.
    """
    cdef int height = source.shape[0], width = source.shape[1], row, y, x, k
    cdef int rows = (height + CELL - 1) // CELL, columns = (width + CELL - 1) // CELL
    result = np.zeros((rows, columns, PRODUCTS), np.float32)
    if width < 3:
        return result
    cdef float[:, :, ::1] cells = result
    cdef float[:, ::1] sums = np.empty((PRODUCTS, width - 2), np.float32)
    cdef int32_t[:, ::1] slopes = np.empty((2, width - 2), np.int32)
    cdef int32_t *down = &slopes[0, 0]
    cdef int32_t *across = &slopes[1, 0]
    cdef const int32_t *line
    cdef bint has_other = other is not None
    with nogil:
        for row in range(rows):
            sums[:, :] = 0
            for y in range(max(row * CELL, 1), min((row + 1) * CELL, height - 1)):
                line = &prediction[y, 1]
                if has_other:
                    add_products(&other[y, 1], line, &source[y, 1], line, width - 2, &sums[0, 0])
                    continue
                for x in range(width - 2):
                    down[x] = line[x + width] - line[x - width]
                    across[x] = line[x + 1] - line[x - 1]
                add_products(down, across, &source[y, 1], line, width - 2, &sums[0, 0])
            for k in range(PRODUCTS):
                for x in range(width - 2):
                    cells[row, <unsigned> (x + 1) // CELL, k] += sums[k, x]
    return result
