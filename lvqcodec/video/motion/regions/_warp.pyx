"""Affine warping in integers. Each square of 4×4 samples moves as its centre does."""

from libc.stdint cimport int16_t, int64_t
from libc.string cimport memcpy


cdef enum:
    SIDE = 4
    TAPS = 8
    CENTRE_TAP = 3
    BORDER = 16  # also the pitch of a square's working copy, which is thus one vector a row
    PHASE_BITS = 4
    AFFINE_BITS = 24


cdef struct Source:
    const int16_t *samples
    Py_ssize_t height, width
    const int16_t *taps


cdef inline int64_t moved(const int64_t *row, int64_t y, int64_t x) noexcept nogil:
    """Give one component of the motion of the square at (y, x), in sixteenths of a sample."""
    cdef int64_t fine = row[0] + row[1] * (y + SIDE // 2) + row[2] * (x + SIDE // 2)
    return (fine >> AFFINE_BITS - PHASE_BITS - 1) + 1 >> 1


cdef inline Py_ssize_t first_tap(int64_t place, Py_ssize_t size) noexcept nogil:
    """Bring a place that is far outside in to where all taps still read the repeated edge."""
    return min(max(place + BORDER - CENTRE_TAP, 0), size - BORDER)


cdef inline void interpolate_rows(
    const int16_t *samples, Py_ssize_t stride, const int16_t *taps, int16_t *out
) noexcept nogil:
    """Filter a square's working copy as blocks are filtered. The taps lie `stride` apart."""
    cdef int16_t sums[SIDE * BORDER]
    cdef int16_t gap
    cdef int at, tap
    memcpy(sums, samples + CENTRE_TAP * stride, sizeof(sums))
    for tap in range(TAPS):
        for at in range(SIDE * BORDER):
            gap = samples[at + tap * stride] - samples[at + CENTRE_TAP * stride]
            sums[at] += <int16_t> ((gap * taps[tap] >> 14) + 1 >> 1)
    memcpy(out, sums, sizeof(sums))


cdef inline void warp_square(
    const Source *source, const int64_t *affine, int64_t y, int64_t x, int16_t *out, Py_ssize_t pitch
) noexcept nogil:
    cdef int16_t middle[(SIDE + 1) * BORDER]
    cdef int16_t work[(SIDE + TAPS) * BORDER]
    cdef int64_t down = moved(affine, y, x), across = moved(affine + 3, y, x)
    cdef const int16_t *first = source.samples + first_tap(x + (across >> PHASE_BITS), source.width)
    cdef int row, last_phase = (1 << PHASE_BITS) - 1
    first += first_tap(y + (down >> PHASE_BITS), source.height) * source.width
    for row in range(SIDE + TAPS - 1):
        memcpy(work + row * BORDER, first + row * source.width, BORDER * sizeof(int16_t))
    interpolate_rows(work, BORDER, source.taps + (down & last_phase) * TAPS, middle)
    memcpy(middle + SIDE * BORDER, work, BORDER * sizeof(int16_t))  # read, but only into spare lanes
    interpolate_rows(middle, 1, source.taps + (across & last_phase) * TAPS, work)
    for row in range(SIDE):
        memcpy(out + row * pitch, work + row * BORDER, SIDE * sizeof(int16_t))


def warp_tiles(
    const int16_t[:, ::1] bordered,
    const int16_t[:, ::1] taps,
    const int64_t[:, :, ::1] affines,
    const int64_t[:, ::1] corners,
    int16_t[:, :, ::1] tiles,
):
    """Fill each tile, whose top left sample is at its corner, by its own affine or the only one."""
    cdef Py_ssize_t count = tiles.shape[0], pitch = tiles.shape[2], tile, y, x
    cdef Source source
    if (
        min(bordered.shape[0], bordered.shape[1]) <= 2 * BORDER
        or (taps.shape[0], taps.shape[1]) != (1 << PHASE_BITS, TAPS)
        or (affines.shape[0] != 1 and affines.shape[0] != count)
        or (affines.shape[1], affines.shape[2], corners.shape[0], corners.shape[1]) != (2, 3, count, 2)
    ):
        raise ValueError("the arrays do not fit each other")
    source = Source(&bordered[0, 0], bordered.shape[0], bordered.shape[1], &taps[0, 0])
    with nogil:
        for tile in range(count):
            for y in range(tiles.shape[1] // SIDE):
                for x in range(pitch // SIDE):
                    warp_square(
                        &source,
                        &affines[tile if affines.shape[0] > 1 else 0, 0, 0],
                        corners[tile, 0] + SIDE * y,
                        corners[tile, 1] + SIDE * x,
                        &tiles[tile, SIDE * y, SIDE * x],
                        pitch,
                    )
