"""Overlapped-block compensation of one plane."""

from libc.stdint cimport int16_t, int32_t
from libc.string cimport memcpy

from lvqcodec.video.motion.blocks._field cimport (
    ABSENT, CELL, REFERENCES, ROOT, Field, Motion, Vector,
    field_of, is_uniform, roots, scaled, scaled_to,
)

cdef extern from "samples.h" nogil:
    void add_windowed(
        const int16_t *a, const int16_t *b, const int16_t *other, Py_ssize_t pitch,
        const int16_t *down, int rows, const int16_t *across, int columns,
        int32_t *total, int32_t *gap, Py_ssize_t out_pitch,
    )

cdef enum:
    PHASES = 16
    LANES = 16  # runs are rounded up to whole vectors, for which buffers leave room
    ROOM = (WIDEST + 7) * (WIDEST + 7) + 2 * LANES

cdef struct Work:
    Field field
    Axis down, across
    const int16_t *references[REFERENCES]
    const int16_t *taps
    int32_t *total
    int32_t *gap
    int16_t patch[ROOM]
    int16_t filtered[ROOM]
    int16_t first[ROOM]
    int16_t second[ROOM]

cdef struct Box:
    int top, left, rows, columns


cdef inline void gather(const Work *work, int reference, Box box, int16_t *out) noexcept nogil:
    """Copy samples from a reference, whose edges repeat without end."""
    cdef int height = work.down.length, width = work.across.length, y, x
    cdef int before = min(max(-box.left, 0), box.columns)
    cdef int inside = max(min(box.columns, width - box.left) - before, 0)
    cdef const int16_t *line
    for y in range(box.top, box.top + box.rows):
        line = work.references[reference] + <Py_ssize_t> min(max(y, 0), height - 1) * width
        for x in range(before):
            out[x] = line[0]
        if inside:
            memcpy(out + before, line + box.left + before, inside * sizeof(int16_t))
        for x in range(before + inside, box.columns):
            out[x] = line[width - 1]
        out += box.columns


cdef inline const int16_t *filtered(
    const Work *work, const int16_t *samples, int stride, int phase, int count, int16_t *out
) noexcept nogil:
    if not phase:
        return samples + CENTRE_TAP * stride
    interpolate_run(samples, stride, work.taps + phase * TAPS, count + (-count & LANES - 1), out)
    return out


cdef void displace(Work *work, Vector vector, Box box, int16_t *out) noexcept nogil:
    """Interpolate a box across and then down. Rows stay box.columns + TAPS − 1 apart."""
    cdef int y = vector.y * (PHASES // 4) * work.down.cell // CELL
    cdef int x = vector.x * (PHASES // 4) * work.across.cell // CELL
    cdef int pitch = box.columns + TAPS - 1, rows = box.rows + TAPS - 1
    cdef int top = box.top + (y >> 4) - CENTRE_TAP, left = box.left + (x >> 4) - CENTRE_TAP
    cdef const int16_t *samples
    gather(work, vector.reference, Box(top, left, rows, pitch), work.patch)
    samples = filtered(work, work.patch, 1, x & PHASES - 1, rows * pitch - TAPS + 1, work.filtered)
    samples = filtered(work, samples, pitch, y & PHASES - 1, box.rows * pitch - TAPS + 1, out)
    if samples != out:
        memcpy(out, samples, box.rows * pitch * sizeof(int16_t))


cdef inline Vector partner(const Field *field, Vector vector) noexcept nogil:
    """The second opinion on a block that has one vector. It serves the reference difference only."""
    if field.references > 1:
        return scaled_to(field, vector, vector.reference == 0)
    return Vector(0, scaled(vector.y, 3, 4), scaled(vector.x, 3, 4))


cdef inline int window(
    const Axis *axis, int cell, int cells, int *start, int16_t *out
) noexcept nogil:
    """Write a block's weights along an axis. Return their count, and set where they start."""
    cdef int end = min((cell + cells) * axis.cell + axis.margin, axis.length), at
    start[0] = max(cell * axis.cell - axis.margin, 0)
    for at in range(start[0], end):
        out[at - start[0]] = weight(axis, cell, cells, at)
    return end - start[0]


cdef void add_block(Work *work, int row, int column, int size) noexcept nogil:
    cdef int16_t down[WIDEST]
    cdef int16_t across[WIDEST]
    cdef Box box
    cdef Motion motion = work.field.cells[row * work.field.columns + column]
    cdef bint single = motion.second.reference == ABSENT
    box.rows = window(&work.down, row, size, &box.top, down)
    box.columns = window(&work.across, column, size, &box.left, across)
    displace(work, motion.first, box, work.first)
    if single:
        motion.second = partner(&work.field, motion.first)
    displace(work, motion.second, box, work.second)
    cdef Py_ssize_t at = <Py_ssize_t> box.top * work.across.length + box.left
    add_windowed(
        work.first, &work.first[0] if single else &work.second[0], work.second,
        box.columns + TAPS - 1, down, box.rows, across, box.columns,
        work.total + at, work.gap + at, work.across.length,
    )


cdef void add_blocks(Work *work, int row, int column, int size) noexcept nogil:
    """Cells that move alike are taken together, which saves time and changes nothing."""
    cdef int half = size // 2, child
    if row >= work.field.rows or column >= work.field.columns:
        return
    if is_uniform(&work.field, work.field.cells, row, column, size):
        add_block(work, row, column, size)
    else:
        for child in range(4):
            add_blocks(work, row + child // 2 * half, column + child % 2 * half, half)


def overlap(
    const int[:, :, ::1] cells,
    const int[::1] distances,
    list references,
    const int16_t[:, ::1] taps,
    const int16_t[::1] ramp_down,
    const int16_t[::1] ramp_across,
    int32_t[:, ::1] total,
    int32_t[:, ::1] gap,
):
    """Add up the prediction and the reference difference. A ramp's length tells how its axis is subsampled."""
    cdef Work work
    cdef const int16_t[:, ::1] reference
    cdef int row, column
    for index, reference in enumerate(references):
        work.references[index] = &reference[0, 0]
    work.field = field_of(cells, cells, distances)
    work.down = axis_of(total.shape[0], ramp_down)
    work.across = axis_of(total.shape[1], ramp_across)
    work.taps, work.total, work.gap = &taps[0, 0], &total[0, 0], &gap[0, 0]
    with nogil:
        for row in range(roots(work.field.rows)):
            for column in range(roots(work.field.columns)):
                add_blocks(&work, row * ROOT, column * ROOT, ROOT)


cdef Axis axis_of(int length, const int16_t[::1] ramp) noexcept:
    cdef int margin = ramp.shape[0] // 2
    return Axis(length, CELL * margin // MARGIN, margin, &ramp[0])


def interpolate(const int16_t[::1] samples, int stride, const int16_t[::1] taps, int16_t[::1] out):
    """Filter a flattened plane along one axis. The taps' reach at either end is left as it was."""
    cdef Py_ssize_t count = samples.shape[0] - (TAPS - 1) * stride
    with nogil:
        interpolate_run(&samples[0], stride, &taps[0], count, &out[CENTRE_TAP * stride])
