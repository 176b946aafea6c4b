"""Overlapped-block motion compensation (OBMC) of one plane.

The sums are kept for one row of roots at a time, which stays in the cache.
"""

from libc.stdint cimport int16_t, int32_t, uint8_t
from libc.string cimport memcpy, memmove, memset

import numpy as np

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, REFERENCES, ROOT, Field, Motion, Vector,
    field_of, roots, same, scaled, scaled_to,
)

cdef extern from "samples.h" nogil:
    enum: TAPS, CENTRE_TAP, LANES
    ctypedef struct View:
        const int16_t *samples
        Py_ssize_t pitch
    ctypedef struct Window:
        const int16_t *down
        const int16_t *across
        int rows, columns
    void interpolate_rows(
        const int16_t *samples, Py_ssize_t pitch, Py_ssize_t stride, const int16_t *taps,
        int rows, Py_ssize_t columns, int16_t *out,
    )
    void add_windowed(
        const Window *, View a, View b, int16_t sign, int16_t lean, int32_t *sums, Py_ssize_t pitch
    )
    void round_off(const int32_t *sums, Py_ssize_t count, int bits, int32_t *out)

cdef enum:
    PHASES = 16
    ROOM = (WIDEST + TAPS) * (WIDEST + LANES + TAPS)

cdef struct Strip:  # of an output plane
    int32_t *sums  # NULL if the plane is not wanted
    int32_t *plane

cdef struct Buffers:  # for one displaced block
    int16_t patch[ROOM]
    int16_t across[ROOM]
    int16_t down[ROOM]

cdef struct Work:
    Field field
    Axis down, across
    const int16_t *references[REFERENCES]
    const int16_t *taps
    int16_t lean
    Strip prediction, difference
    int top, pitch, dropped_bits  # of the strips
    uint8_t *done  # for each cell
    Buffers first, second

cdef struct Box:
    int top, left, rows, columns


cdef inline View view_of(const Work *work, int reference, Box box, int16_t *out) noexcept nogil:
    """Point into a reference, or copy from it where its edges must be repeated."""
    cdef int height = work.down.length, width = work.across.length, y, x
    cdef const int16_t *line = work.references[reference]
    if 0 <= box.top <= height - box.rows and 0 <= box.left <= width - box.columns:
        return View(line + <Py_ssize_t> box.top * width + box.left, width)
    cdef int before = min(max(-box.left, 0), box.columns)
    cdef int inside = max(min(box.columns, width - box.left) - before, 0)
    cdef View view = View(out, box.columns)
    for y in range(box.top, box.top + box.rows):
        line = work.references[reference] + <Py_ssize_t> min(max(y, 0), height - 1) * width
        for x in range(before):
            out[x] = line[0]
        if inside:
            memcpy(out + before, line + box.left + before, inside * sizeof(int16_t))
        for x in range(before + inside, box.columns):
            out[x] = line[width - 1]
        out += box.columns
    return view


cdef View displace(const Work *work, Vector vector, Box box, Buffers *buffers) noexcept nogil:
    """Interpolate a box across and then down. A whole-sample vector needs no work at all."""
    cdef int y = vector.y * (PHASES // 4) * work.down.cell // CELL
    cdef int x = vector.x * (PHASES // 4) * work.across.cell // CELL
    cdef int down = y & PHASES - 1, across = x & PHASES - 1
    cdef Box read = Box(box.top + (y >> 4), box.left + (x >> 4), box.rows, box.columns)
    if down:
        read.top, read.rows = read.top - CENTRE_TAP, read.rows + TAPS - 1
    if across:
        read.left, read.columns = read.left - CENTRE_TAP, read.columns + TAPS - 1
    cdef View view = view_of(work, vector.reference, read, buffers.patch)
    if across:
        interpolate_rows(
            view.samples, view.pitch, 1, work.taps + across * TAPS,
            read.rows, box.columns, buffers.across,
        )
        view = View(&buffers.across[0], box.columns)
    if down:
        interpolate_rows(
            view.samples, view.pitch, view.pitch, work.taps + down * TAPS,
            box.rows, box.columns, buffers.down,
        )
        view = View(&buffers.down[0], box.columns)
    return view


cdef inline Vector partner(const Field *field, Vector vector) noexcept nogil:
    """A second vector for a block that has one. It serves the reference difference only."""
    if field.references > 1:
        return scaled_to(field, vector, vector.reference == 0)
    return Vector(0, scaled(vector.y, 3, 4), scaled(vector.x, 3, 4))


cdef inline int weigh(
    const Axis *axis, int cell, int cells, int *start, int16_t *out
) noexcept nogil:
    """Write a block's weights along an axis. Return their count, and set where they start."""
    cdef int end = min((cell + cells) * axis.cell + axis.margin, axis.length), at
    start[0] = max(cell * axis.cell - axis.margin, 0)
    for at in range(start[0], end):
        out[at - start[0]] = weight(axis, cell, cells, at)
    return end - start[0]


cdef void add_block(Work *work, Box cells) noexcept nogil:
    cdef int16_t down[WIDEST]
    cdef int16_t across[WIDEST + LANES]
    cdef Box box
    cdef Motion motion = work.field.cells[cells.top * work.field.columns + cells.left]
    box.rows = weigh(&work.down, cells.top, cells.rows, &box.top, down)
    box.columns = weigh(&work.across, cells.left, cells.columns, &box.left, across)
    memset(&across[box.columns], 0, LANES * sizeof(int16_t))
    box.columns += -box.columns & LANES - 1
    cdef Window window = Window(&down[0], &across[0], box.rows, box.columns)
    cdef int at = (box.top - work.top) * work.pitch + box.left
    cdef View first = displace(work, motion.first, box, &work.first), second = first
    cdef bint leans = motion.first.reference == 0 and motion.second.reference == 1
    if motion.second.reference != ABSENT:
        second = displace(work, motion.second, box, &work.second)
    add_windowed(
        &window, first, second, 1, leans * work.lean, work.prediction.sums + at, work.pitch
    )
    if work.difference.sums:
        if motion.second.reference == ABSENT:
            second = displace(work, partner(&work.field, motion.first), box, &work.second)
        add_windowed(&window, first, second, -1, 0, work.difference.sums + at, work.pitch)


cdef inline int run_length(
    const Work *work, int at, int most, const Motion *motion
) noexcept nogil:
    cdef int n = 0
    while n < most and not work.done[at + n] and same(&work.field.cells[at + n], motion):
        n += 1
    return n


cdef Box claim_alike(Work *work, int row, int column, int bottom) noexcept nogil:
    """Cells that move alike are taken together, which saves time and changes nothing."""
    cdef int columns = work.field.columns, at = row * columns + column, rows = 0
    cdef const Motion *motion = &work.field.cells[at]
    cdef int width = run_length(work, at, min(<int> ROOT, columns - column), motion)
    while row + rows < bottom and run_length(work, at + rows * columns, width, motion) == width:
        memset(work.done + at + rows * columns, 1, width)
        rows += 1
    return Box(row, column, rows, width)


cdef void give_out(const Work *work, Strip strip, bint is_last) noexcept nogil:
    """Round the rows that are complete into the plane, and move the others to the top."""
    cdef int full = ROOT * work.down.cell, open_rows = 2 * work.down.margin, y
    cdef int width = work.across.length, line = work.pitch * sizeof(int32_t)
    if not strip.sums:
        return
    for y in range(max(work.top, 0), work.down.length if is_last else work.top + full):
        round_off(
            strip.sums + (y - work.top) * work.pitch, width, work.dropped_bits,
            strip.plane + <Py_ssize_t> y * width,
        )
    if not is_last:
        memmove(strip.sums, strip.sums + full * work.pitch, open_rows * line)
        memset(strip.sums + open_rows * work.pitch, 0, full * line)


cdef void add_strip(Work *work, int top) noexcept nogil:
    cdef int bottom = min(top + ROOT, work.field.rows), row, column
    work.top = top * work.down.cell - work.down.margin
    for row in range(top, bottom):
        for column in range(work.field.columns):
            if not work.done[row * work.field.columns + column]:
                add_block(work, claim_alike(work, row, column, bottom))
    give_out(work, work.prediction, bottom == work.field.rows)
    give_out(work, work.difference, bottom == work.field.rows)


def overlap(
    const int[:, :, ::1] cells,
    const int[::1] distances,
    list references,
    const int16_t[:, ::1] taps,
    const int16_t[::1] ramp_down,
    const int16_t[::1] ramp_across,
    int lean,
    int dropped_bits,
    int32_t[:, :, ::1] planes,
):
    """Fill in the prediction and, if there is a second plane, the reference difference.

    A ramp's length tells how its axis is subsampled.
    """
    cdef Work work
    cdef const int16_t[:, ::1] reference
    cdef int row
    for index, reference in enumerate(references):
        work.references[index] = &reference[0, 0]
    work.field = field_of(cells, cells, distances)
    work.down = axis_of(planes.shape[1], ramp_down)
    work.across = axis_of(planes.shape[2], ramp_across)
    work.pitch, work.dropped_bits = planes.shape[2] + LANES, dropped_bits
    cdef int height = ROOT * work.down.cell + 2 * work.down.margin
    cdef int32_t[:, ::1] sums = np.zeros((planes.shape[0], height * work.pitch), np.int32)
    cdef uint8_t[::1] done = np.zeros(cells.shape[0] * cells.shape[1], np.uint8)
    work.taps, work.lean, work.done = &taps[0, 0], lean, &done[0]
    work.prediction, work.difference = Strip(&sums[0, 0], &planes[0, 0, 0]), Strip(NULL, NULL)
    if planes.shape[0] > 1:
        work.difference = Strip(&sums[1, 0], &planes[1, 0, 0])
    with nogil:
        for row in range(roots(work.field.rows)):
            add_strip(&work, row * ROOT)


cdef Axis axis_of(int length, const int16_t[::1] ramp) noexcept:
    cdef int margin = ramp.shape[0] // 2
    return Axis(length, CELL * margin // MARGIN, margin, &ramp[0])


def interpolate(const int16_t[::1] samples, int stride, const int16_t[::1] taps, int16_t[::1] out):
    """Filter a flattened plane along one axis. Its two ends are left as they were."""
    cdef Py_ssize_t count = (samples.shape[0] - (TAPS - 1) * stride) // LANES * LANES
    with nogil:
        interpolate_rows(&samples[0], 0, stride, &taps[0], 1, count, &out[CENTRE_TAP * stride])
