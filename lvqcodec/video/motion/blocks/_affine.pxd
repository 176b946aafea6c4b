# Least squares for a block's affine vector: from the gradients of the source, or from other vectors.

from libc.math cimport lrint
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from lvqcodec.video.motion.blocks._error cimport (
    MOMENTS, MOST_TILES, TILE, TILE_AREA, Area, ErrorPlane, Share
)
from lvqcodec.video.motion.blocks._field cimport (
    CELL, SLOPE_BITS, SLOPES, Block, Field, Pivot, Vector, bottom_of, expected, moved, right_of, tilted, translation, x_at, y_at
)

cdef enum:
    UNKNOWNS = 6  # for y and then for x: the move at the pivot, and the slopes down and across

cdef struct Equations:  # normal equations, each row with its right side
    double rows[UNKNOWNS][UNKNOWNS + 1]
    double saving  # the squared error that their solution takes away


cdef inline void observe(
    Equations *equations, double y, double x, const double *curvature, const double *pull
) noexcept nogil:
    """Add a place, whose error has this curvature (yy, yx, xx) and pulls so far in y and in x."""
    cdef double terms[3]
    cdef double product
    cdef int i, j
    terms[0], terms[1], terms[2] = 1, y, x
    for i in range(3):
        equations.rows[i][<int> UNKNOWNS] += pull[0] * terms[i]
        equations.rows[3 + i][<int> UNKNOWNS] += pull[1] * terms[i]
        for j in range(3):
            product = terms[i] * terms[j]
            equations.rows[i][j] += curvature[0] * product
            equations.rows[i][3 + j] += curvature[1] * product
            equations.rows[3 + i][3 + j] += curvature[2] * product


cdef inline Vector solved(
    Equations *equations, Vector vector, Pivot pivot, Block block, double gain
) noexcept nogil:
    """Move a vector by `gain` times the solution. Damping holds what the block cannot show."""
    cdef double damping = 0.01 * (equations.rows[0][0] + equations.rows[3][3]) + 1e-3, factor
    cdef double moves[UNKNOWNS]
    cdef int64_t slopes[SLOPES]
    cdef int i, j, k
    for i in range(UNKNOWNS):
        equations.rows[i][i] += damping * (1 if i % 3 == 0 else (CELL * (block.height if i % 3 == 1 else block.width)) ** 2 / 12.0)
    for i in range(UNKNOWNS):  # the matrix is symmetric, so its upper half is enough
        for j in range(i + 1, UNKNOWNS):
            factor = equations.rows[i][j] / equations.rows[i][i]
            for k in range(j, UNKNOWNS + 1):
                equations.rows[j][k] -= factor * equations.rows[i][k]
    for i in range(UNKNOWNS - 1, -1, -1):
        moves[i] = equations.rows[i][<int> UNKNOWNS]
        equations.saving += moves[i] * moves[i] / equations.rows[i][i]
        for k in range(i + 1, UNKNOWNS):
            moves[i] -= equations.rows[i][k] * moves[k]
        moves[i] /= equations.rows[i][i]
    for i in range(SLOPES):
        slopes[i] = lrint(gain * moves[1 + i + i // 2] * (1 << SLOPE_BITS))
    return moved(tilted(vector, slopes, pivot), lrint(4 * gain * moves[0]), lrint(4 * gain * moves[3]))


cdef inline void find_moments(
    const ErrorPlane *plane, const Area *area, Share share, int32_t (*moments)[MOMENTS]
) noexcept nogil:
    """Give each tile's products of the source's gradients and the error that a share would leave."""
    cdef Py_ssize_t at = area.tiles.error - plane.error
    plane.kernels.moments(&area.tiles, share, plane.rises_down + at, plane.rises_across + at, moments)


cdef inline Vector gauss_newton(
    const ErrorPlane *plane, Area *area, Share share, Pivot pivot, Block block,
    double gain, double *saving,
) noexcept nogil:
    """Give `gain` times the move that the error under a share calls for, and what it would save.

    Tiles that match far worse than the others count less.
    """
    cdef int32_t moments[MOST_TILES][MOMENTS]
    cdef double sums[MOMENTS]
    cdef double weight, usual = 1
    cdef Equations equations
    cdef int count = area.tiles.down * area.tiles.across, n, k
    find_moments(plane, area, share, moments)
    for n in range(count):
        usual += <double> moments[n][5] / count
    memset(&equations, 0, sizeof(equations))
    for n in range(count):
        weight = 1 / (usual + moments[n][5])
        for k in range(5):
            sums[k] = usual * weight * moments[n][k]
        observe(
            &equations,
            area.top + (n // area.tiles.across + 0.5) * TILE - 0.5 - pivot.y,
            area.left + (n % area.tiles.across + 0.5) * TILE - 0.5 - pivot.x,
            sums, sums + 3,
        )
    move = solved(&equations, translation(0, 0, 0), pivot, block, gain)
    saving[0] = equations.saving
    return move


cdef inline Vector best_shift(const ErrorPlane *plane, Area *area, Share share, float gain) noexcept nogil:
    """The same for a translation alone."""
    cdef int32_t moments[MOST_TILES][MOMENTS]
    cdef float usual = TILE_AREA * plane.knee * plane.knee, gg = 1, gh = 0, hh = 1, ge = 0, he = 0, weight
    cdef int n
    find_moments(plane, area, share, moments)
    for n in range(area.tiles.down * area.tiles.across):
        weight = usual / (usual + moments[n][5])
        gg, gh, hh = gg + weight * moments[n][0], gh + weight * moments[n][1], hh + weight * moments[n][2]
        ge, he = ge + weight * moments[n][3], he + weight * moments[n][4]
    cdef float damping = 0.02 * (gg + hh)
    gg, hh = gg + damping, hh + damping
    weight = 4 * gain / (gg * hh - gh * gh)
    return translation(0, lrint(weight * (hh * ge - gh * he)), lrint(weight * (gg * he - gh * ge)))


cdef inline float promise(const ErrorPlane *plane, Area *area, Share share, float price) noexcept nogil:
    """Guess how much distortion would go if each tile could move by itself, at a price.

    Gradients tell of small moves. An error well above the knee may need a large one.
    """
    cdef int32_t moments[MOST_TILES][MOMENTS]
    cdef float usual = 0.4 * TILE_AREA * plane.knee * plane.knee  # what quantising leaves anyway
    cdef float total = 0
    cdef float gg, gh, hh, ge, he, saving
    cdef int n
    find_moments(plane, area, share, moments)
    for n in range(area.tiles.down * area.tiles.across):
        gg, gh, hh = moments[n][0] + usual, moments[n][1], moments[n][2] + usual
        ge, he = moments[n][3], moments[n][4]
        saving = (hh * ge * ge - 2 * gh * ge * he + gg * he * he) / (gg * hh - gh * gh)
        saving += 0.25 * max(moments[n][5] - usual, 0)
        total += max(saving / 2 - price, 0)
    return total


cdef inline Vector fitted_to_cells(
    const Field *field, Block block, Vector vector, Pivot pivot
) noexcept nogil:
    """Fit to the vectors that the block's cells have now, where most of them agree."""
    cdef Equations equations
    cdef Vector theirs
    cdef double curvature[3]
    cdef double pull[2]
    cdef double weight, down, across, stray = 6  # samples: a cell so far off has little weight
    cdef int i, j, y, x
    while stray > 1:
        memset(&equations, 0, sizeof(equations))
        for i in range(block.row, bottom_of(field, block)):
            for j in range(block.column, right_of(field, block)):
                theirs = expected(field, &field.cells[i * field.columns + j], vector.reference, False)
                y, x = i * CELL + CELL // 2, j * CELL + CELL // 2
                down = 0.25 * (y_at(theirs, y, x) - y_at(vector, y, x))
                across = 0.25 * (x_at(theirs, y, x) - x_at(vector, y, x))
                weight = stray * stray / (stray * stray + down * down + across * across)
                weight *= weight
                curvature[0], curvature[1], curvature[2] = weight, 0, weight
                pull[0], pull[1] = weight * down, weight * across
                observe(&equations, y - pivot.y, x - pivot.x, curvature, pull)
        vector = solved(&equations, vector, pivot, block, 1)
        stray /= 2
    return vector
