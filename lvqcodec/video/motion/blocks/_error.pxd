# The error of a frame's whole overlapped prediction, which the search changes block by block.

from libc.stdint cimport int16_t, int64_t
from libc.string cimport memcpy

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, MOST_REFERENCES, Field, Motion, Vector, same_motion
)

cdef extern from "motion/window.h" nogil:
    enum: OVERLAP, WIDEST_WINDOW
    ctypedef struct Axis:
        int length
    Axis axis_of(int length, int factor, bint overlapped)
    int16_t window_weight(const Axis *axis, int cell, int cells, int at)

cdef extern from "tiles.h" nogil:
    enum: TILE, TILE_AREA
    ctypedef struct Tiles:
        int16_t *error
        Py_ssize_t error_pitch
        int down, across
    ctypedef struct Share:
        const int16_t *window
        const int16_t *a
        const int16_t *b
        Py_ssize_t pitch
    ctypedef struct TileKernels:
        void (*take)(const Tiles *, Share, int sign) noexcept nogil
        int64_t (*cost_with)(const Tiles *, Share, int knee, int64_t enough) noexcept nogil
        int64_t (*cost_of)(const Tiles *, int knee) noexcept nogil
    const TileKernels TILE_KERNELS

cdef enum:
    MOST_SAMPLES = WIDEST_WINDOW * WIDEST_WINDOW  # of an area

cdef struct ErrorPlane:
    const TileKernels *kernels
    const Field *field
    int16_t *error  # in tiles, from OVERLAP above and left of the frame
    const int16_t *phases[MOST_REFERENCES]  # each reference at its 16 quarter positions, with a border
    int border, padded_height, padded_width
    Axis down, across
    int16_t knee

cdef struct Area:  # a block with its margin
    int top, left
    Tiles tiles
    int16_t window[MOST_SAMPLES]  # 2^14 is the full weight


cdef inline void weigh(
    const Axis *axis, int cell, int cells, int start, int count, int16_t *out
) noexcept nogil:
    cdef int at
    for at in range(start, start + count):
        out[at - start] = 2 * window_weight(axis, cell, cells, at) if 0 <= at < axis.length else 0


cdef inline void place(
    const ErrorPlane *plane, Area *area, int row, int column, int size
) noexcept nogil:
    cdef int16_t down[WIDEST_WINDOW]
    cdef int16_t across[WIDEST_WINDOW]
    cdef int16_t *out = area.window
    cdef int spill = 2 * OVERLAP // TILE, y, x, i, j
    cdef Py_ssize_t pitch = (plane.field.columns + spill) * TILE_AREA
    area.top, area.left = row * CELL - OVERLAP, column * CELL - OVERLAP
    area.tiles = Tiles(
        plane.error + row * pitch + column * TILE_AREA,
        pitch,
        min(size, plane.field.rows - row) + spill,
        min(size, plane.field.columns - column) + spill,
    )
    weigh(&plane.down, row, size, area.top, area.tiles.down * TILE, down)
    weigh(&plane.across, column, size, area.left, area.tiles.across * TILE, across)
    for y in range(area.tiles.down):
        for x in range(area.tiles.across):
            for i in range(TILE):
                for j in range(TILE):
                    out[j] = down[y * TILE + i] * across[x * TILE + j]
                out += TILE


cdef inline const int16_t *displaced(
    const ErrorPlane *plane, const Area *area, Vector vector
) noexcept nogil:
    """Point at an area's prediction. One that lies beyond the border is taken from the border."""
    cdef Py_ssize_t phase = (vector.y & 3) * 4 + (vector.x & 3)
    cdef int y = max(plane.border + area.top + (vector.y >> 2), 0)
    cdef int x = max(plane.border + area.left + (vector.x >> 2), 0)
    y = min(y, plane.padded_height - area.tiles.down * TILE)
    x = min(x, plane.padded_width - area.tiles.across * TILE)
    y += phase * plane.padded_height
    return plane.phases[vector.reference] + <Py_ssize_t> y * plane.padded_width + x


cdef inline Share share_of(const ErrorPlane *plane, const Area *area, const Motion *motion) noexcept nogil:
    cdef Share share
    share.window, share.pitch = area.window, plane.padded_width
    share.a = displaced(plane, area, motion.first)
    share.b = share.a if motion.second.reference == ABSENT else displaced(plane, area, motion.second)
    return share


cdef inline bint is_uniform(
    const Field *field, const Motion *cells, int row, int column, int size
) noexcept nogil:
    cdef int y, x
    for y in range(row, min(row + size, field.rows)):
        for x in range(column, min(column + size, field.columns)):
            if not same_motion(&cells[y * field.columns + x], &cells[row * field.columns + column]):
                return False
    return True


cdef inline float distortion(const ErrorPlane *plane, const Area *area) noexcept nogil:
    return plane.kernels.cost_of(&area.tiles, plane.knee)


cdef inline float distortion_with(
    const ErrorPlane *plane, const Area *area, const Motion *motion, float enough
) noexcept nogil:
    """What the distortion would be with this motion painted in, or any value above `enough`."""
    cdef int64_t limit = <int64_t> (1.001 * min(enough, 1e18)) + 1
    return plane.kernels.cost_with(&area.tiles, share_of(plane, area, motion), plane.knee, limit)


cdef inline void paint(
    const ErrorPlane *plane, const Motion *cells, int row, int column, int size, int sign
) noexcept nogil:
    """Take a block's share of the prediction by `cells` from the error, or give it back."""
    cdef Area area
    cdef int half = size // 2, child
    cdef const Motion *motion
    if row >= plane.field.rows or column >= plane.field.columns:
        return
    if is_uniform(plane.field, cells, row, column, size):
        motion = &cells[row * plane.field.columns + column]
        place(plane, &area, row, column, size)
        plane.kernels.take(&area.tiles, share_of(plane, &area, motion), sign)
    else:
        for child in range(4):
            paint(plane, cells, row + child // 2 * half, column + child % 2 * half, half, sign)


cdef inline void save(const Area *area, int16_t *copy) noexcept nogil:
    cdef int y, line = area.tiles.across * TILE_AREA
    for y in range(area.tiles.down):
        memcpy(copy + y * line, area.tiles.error + y * area.tiles.error_pitch, 2 * line)


cdef inline void restore(const Area *area, const int16_t *copy) noexcept nogil:
    cdef int y, line = area.tiles.across * TILE_AREA
    for y in range(area.tiles.down):
        memcpy(area.tiles.error + y * area.tiles.error_pitch, copy + y * line, 2 * line)
