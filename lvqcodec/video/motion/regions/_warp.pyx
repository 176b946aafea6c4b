"""Affine warping of rectangles of a plane, in integers."""

from libc.stdint cimport int16_t, int32_t, int64_t


cdef extern from "_warp.h" nogil:
    enum:
        TAPS
        PHASE_BITS

    ctypedef struct Source:
        const int16_t *samples
        Py_ssize_t height, width
        const int32_t *filters

    void warp_run(const Source *, int64_t, int64_t, int64_t, int64_t, Py_ssize_t, int32_t *)


def warp_tiles(
    const int16_t[:, ::1] bordered,
    const int32_t[:, ::1] filters,
    const int64_t[:, :, ::1] maps,
    const int64_t[:, ::1] corners,
    int32_t[:, :, ::1] tiles,
):
    """Fill each tile, whose top left sample is at its corner, through its own map or the only one.

    A map times (1, y, x) gives the place (y, x) that a sample comes from.
    """
    cdef Py_ssize_t count = tiles.shape[0], tile, row
    cdef const int64_t *m
    cdef int64_t y, x
    cdef Source source
    if (
        min(bordered.shape[0], bordered.shape[1]) < TAPS
        or (filters.shape[0], filters.shape[1]) != (1 << PHASE_BITS, TAPS)
        or (maps.shape[0] != 1 and maps.shape[0] != count)
        or (maps.shape[1], maps.shape[2], corners.shape[0], corners.shape[1]) != (2, 3, count, 2)
    ):
        raise ValueError("the arrays do not fit each other")
    source.samples, source.filters = &bordered[0, 0], &filters[0, 0]
    source.height, source.width = bordered.shape[0], bordered.shape[1]
    with nogil:
        for tile in range(count):
            m, x = &maps[tile if maps.shape[0] > 1 else 0, 0, 0], corners[tile, 1]
            for row in range(tiles.shape[1]):
                y = corners[tile, 0] + row
                warp_run(
                    &source,
                    m[0] + m[1] * y + m[2] * x,
                    m[3] + m[4] * y + m[5] * x,
                    m[2],
                    m[5],
                    tiles.shape[2],
                    &tiles[tile, row, 0],
                )
