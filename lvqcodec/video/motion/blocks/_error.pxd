# The error of a frame's whole overlapped prediction, which the search changes block by block.

from libc.stdint cimport int16_t, int32_t, int64_t
from libc.string cimport memcpy

from lvqcodec._binding cimport Shape
from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, LEFT_AND_RIGHT, MOST_REFERENCES, TOP_AND_BOTTOM, TREE_LEVELS, Block, Field, Motion, Vector,
    bottom_of, has_slopes, is_inside, level_of, sub_block, right_of, same_motion, same_vector,
)

cdef extern from "motion/window.h" nogil:
    enum: FULL_WEIGHT, OVERLAP, WIDEST_WINDOW
    ctypedef struct Axis:
        int length
        int16_t *ramp
    Axis axis_of(int length, int factor, bint overlapped)
    int16_t window_weight(const Axis *axis, int cell, int cells, int at)


cdef extern from "motion/compensation.h" nogil:
    void warp_luma "COMPENSATION_KERNELS.warp_luma"(const int16_t *, Shape, Vector, int top, int left, Shape block, int16_t *)

cdef extern from "tiles.h" nogil:
    enum: TILE, TILE_AREA, MOMENTS
    ctypedef struct Tiles:
        int16_t *error
        Py_ssize_t error_pitch
        int down, across
    ctypedef struct Share:
        const int16_t *window
        const int16_t *a
        const int16_t *b
        Py_ssize_t a_pitch, b_pitch
    ctypedef struct TileKernels:
        void (*cut)(const int16_t *, Shape, const Tiles *) noexcept nogil
        void (*make_window)(const Tiles *, const int16_t *, const int16_t *, int16_t *) noexcept nogil
        void (*take)(const Tiles *, Share, int sign) noexcept nogil
        int64_t (*cost_with)(const Tiles *, Share, int knee, int64_t enough) noexcept nogil
        int64_t (*cost_of)(const Tiles *, int knee) noexcept nogil
        void (*moments)(const Tiles *, Share, const int16_t *, const int16_t *, int32_t (*)[MOMENTS]) noexcept nogil
    const TileKernels TILE_KERNELS

cdef enum:
    MOST_SAMPLES = WIDEST_WINDOW * WIDEST_WINDOW  # of an area
    KEPT_WARPS = 24
    MOST_TILES = MOST_SAMPLES // TILE_AREA

cdef struct Phases:  # a reference at its 16 quarter positions, each plane with a border
    const int16_t *samples
    int height, width, border

cdef struct ErrorPlane:
    const TileKernels *kernels
    const Field *field
    int16_t *error  # in tiles, from OVERLAP above and left of the frame
    const int16_t *rises_down  # of the source over two samples, in tiles like the error
    const int16_t *rises_across
    const int16_t *references[MOST_REFERENCES]
    Phases phases[MOST_REFERENCES]
    Axis down, across
    int16_t knee

cdef struct Warp:  # a prediction by a vector with slopes
    Vector vector
    int top, left, bottom, right
    int16_t samples[MOST_SAMPLES + WIDEST_WINDOW * TILE]

cdef struct Warps:  # the latest for each size of block, which also serve the blocks within them
    Warp kept[TREE_LEVELS][KEPT_WARPS]
    int counts[TREE_LEVELS]
    const Warp *latest

cdef struct Area:  # a block with its margin
    int top, left, level
    Tiles tiles
    Warps *warps
    int16_t window[MOST_SAMPLES]  # 2^14 is the full weight


cdef inline void weigh(
    const Axis *axis, int cell, int cells, int start, int count, int16_t *out
) noexcept nogil:
    cdef int at
    if cell and start + count <= axis.length and count == cells * CELL + 2 * OVERLAP:  # as is usual
        for at in range(count):
            out[at] = 2 * FULL_WEIGHT
        for at in range(2 * OVERLAP):
            out[at], out[cells * CELL + at] = 2 * axis.ramp[at], 2 * (FULL_WEIGHT - axis.ramp[at])
        return
    for at in range(start, start + count):
        out[at - start] = 2 * window_weight(axis, cell, cells, at) if 0 <= at < axis.length else 0


cdef inline void place(const ErrorPlane *plane, Warps *warps, Area *area, Block block) noexcept nogil:
    cdef int16_t down[WIDEST_WINDOW]
    cdef int16_t across[WIDEST_WINDOW]
    cdef int row = block.row, column = block.column
    cdef int spill = 2 * OVERLAP // TILE
    cdef Py_ssize_t pitch = (plane.field.columns + spill) * TILE_AREA
    area.top, area.left = row * CELL - OVERLAP, column * CELL - OVERLAP
    area.warps, area.level = warps, level_of(block)
    area.tiles = Tiles(
        plane.error + row * pitch + column * TILE_AREA,
        pitch,
        bottom_of(plane.field, block) - row + spill,
        right_of(plane.field, block) - column + spill,
    )
    weigh(&plane.down, row, block.height, area.top, area.tiles.down * TILE, down)
    weigh(&plane.across, column, block.width, area.left, area.tiles.across * TILE, across)
    plane.kernels.make_window(&area.tiles, down, across, area.window)


cdef inline const Warp *warped(const ErrorPlane *plane, const Area *area, Vector vector) noexcept nogil:
    """A warp must be the decoder's own. Given a rougher one, the search spends bits on its noise."""
    cdef Warps *warps = area.warps
    cdef Warp *warp
    cdef int bottom = area.top + area.tiles.down * TILE, right = area.left + area.tiles.across * TILE
    cdef int level, n
    for level in range(area.level + 1):
        for n in range(min(warps.counts[level], KEPT_WARPS)):
            warp = &warps.kept[level][n]
            if same_vector(warp.vector, vector) and (
                warp.top <= area.top and warp.left <= area.left and warp.bottom >= bottom and warp.right >= right
            ):
                warps.latest = warp
                return warp
    warp = &warps.kept[area.level][warps.counts[area.level] % KEPT_WARPS]
    if warp == warps.latest:  # the other vector of a pair may need it
        warps.counts[area.level] += 1
        warp = &warps.kept[area.level][warps.counts[area.level] % KEPT_WARPS]
    warps.counts[area.level] += 1
    warps.latest = warp
    warp.vector, warp.top, warp.left, warp.bottom = vector, area.top, area.left, bottom
    warp.right = right + area.tiles.across % 2 * TILE
    warp_luma(
        plane.references[vector.reference], Shape(plane.down.length, plane.across.length), vector,
        warp.top, warp.left, Shape(warp.bottom - warp.top, warp.right - warp.left), warp.samples,
    )
    return warp


cdef inline const int16_t *displaced(
    const ErrorPlane *plane, const Area *area, Vector vector, Py_ssize_t *pitch
) noexcept nogil:
    """Point at an area's prediction. A translation beyond the border is taken from the border."""
    cdef const Phases *phases = &plane.phases[vector.reference]
    cdef const Warp *warp
    if has_slopes(vector):
        warp = warped(plane, area, vector)
        pitch[0] = warp.right - warp.left
        return &warp.samples[(area.top - warp.top) * pitch[0] + area.left - warp.left]
    cdef Py_ssize_t phase = (vector.y & 3) * 4 + (vector.x & 3)
    cdef int y = max(phases.border + area.top + (vector.y >> 2), 0)
    cdef int x = max(phases.border + area.left + (vector.x >> 2), 0)
    y = min(y, phases.height - area.tiles.down * TILE)
    x = min(x, phases.width - area.tiles.across * TILE)
    pitch[0] = phases.width
    return phases.samples + (phase * phases.height + y) * phases.width + x


cdef inline Share share_of(const ErrorPlane *plane, Area *area, const Motion *motion) noexcept nogil:
    cdef Share share
    share.window = area.window
    share.a = displaced(plane, area, motion.first, &share.a_pitch)
    share.b, share.b_pitch = share.a, share.a_pitch
    if motion.second.reference != ABSENT:
        share.b = displaced(plane, area, motion.second, &share.b_pitch)
    return share


cdef inline bint is_uniform(const Field *field, const Motion *cells, Block block) noexcept nogil:
    cdef const Motion *first = &cells[block.row * field.columns + block.column]
    cdef int y, x
    for y in range(block.row, bottom_of(field, block)):
        for x in range(block.column, right_of(field, block)):
            if not same_motion(&cells[y * field.columns + x], first):
                return False
    return True


cdef inline float distortion(const ErrorPlane *plane, const Area *area) noexcept nogil:
    return plane.kernels.cost_of(&area.tiles, plane.knee)


cdef inline float distortion_with(
    const ErrorPlane *plane, Area *area, const Motion *motion, float enough
) noexcept nogil:
    """What the distortion would be with this motion painted in, or any value above `enough`."""
    cdef int64_t limit = <int64_t> (1.001 * min(enough, 1e18)) + 1
    return plane.kernels.cost_with(&area.tiles, share_of(plane, area, motion), plane.knee, limit)


cdef inline void paint(const ErrorPlane *plane, Warps *warps, const Motion *cells, Block block, int sign) noexcept nogil:
    """Take a block's share of the prediction by `cells` from the error, or give it back."""
    cdef Area area
    cdef int partition, n
    cdef const Motion *motion
    if not is_inside(plane.field, block):
        return
    if is_uniform(plane.field, cells, block):
        motion = &cells[block.row * plane.field.columns + block.column]
        place(plane, warps, &area, block)
        plane.kernels.take(&area.tiles, share_of(plane, &area, motion), sign)
        return
    partition = LEFT_AND_RIGHT if block.width > block.height else TOP_AND_BOTTOM
    if block.width == block.height and is_uniform(plane.field, cells, sub_block(block, LEFT_AND_RIGHT, 0)):
        partition = LEFT_AND_RIGHT
    for n in range(2):
        paint(plane, warps, cells, sub_block(block, partition, n), sign)


cdef inline void save(const Area *area, int16_t *copy) noexcept nogil:
    cdef int y, line = area.tiles.across * TILE_AREA
    for y in range(area.tiles.down):
        memcpy(copy + y * line, area.tiles.error + y * area.tiles.error_pitch, 2 * line)


cdef inline void restore(const Area *area, const int16_t *copy) noexcept nogil:
    cdef int y, line = area.tiles.across * TILE_AREA
    for y in range(area.tiles.down):
        memcpy(area.tiles.error + y * area.tiles.error_pitch, copy + y * line, 2 * line)
