/* The sums are kept for one row of roots at a time, which stays in the cache. */
#include "motion/compensation.h"

#include "motion/window.h"
#include "simd/begin.h"

enum {
    RUN = 2 * VEC,
    BLOCK_ROOM = (WIDEST_WINDOW + FILTER_TAPS) * (WIDEST_WINDOW + RUN + FILTER_TAPS)
};

typedef struct {
    const int16_t *samples;
    ptrdiff_t pitch;
} View;

typedef struct {
    int top, left, rows, columns;
} Box;

/* A block's weights are down[y] × across[x]. The box's columns are whole runs. */
typedef struct {
    Box box;
    int16_t down[WIDEST_WINDOW], across[WIDEST_WINDOW + RUN];
} Window;

/* Point into a reference, or copy from it where its edges must be repeated. */
static View view_of(const int16_t *plane, Shape shape, Box box, int16_t *copy) {
    const bool is_within = box.top >= 0 && box.top + box.rows <= shape.height && box.left >= 0 &&
                           box.left + box.columns <= shape.width;
    if (is_within) return (View){plane + (ptrdiff_t)box.top * shape.width + box.left, shape.width};
    const int before = clipped(-box.left, 0, box.columns);
    const int inside = imax(imin(box.columns, shape.width - box.left) - before, 0);
    for (int y = 0; y < box.rows; y++) {
        const int16_t *line =
            plane + (ptrdiff_t)clipped(box.top + y, 0, shape.height - 1) * shape.width;
        int16_t *out = copy + y * box.columns;
        for (int x = 0; x < before; x++) out[x] = line[0];
        if (inside) memcpy(out + before, line + (box.left + before), inside * sizeof *out);
        for (int x = before + inside; x < box.columns; x++) out[x] = line[shape.width - 1];
    }
    return (View){copy, box.columns};
}

/* Filter a run of samples whose taps lie `stride` apart. The taps, in 2^-15, weigh differences from
 * the centre sample, so a flat area comes through exactly. */
INLINE Vec filtered(const int16_t *first, ptrdiff_t stride, const Vec taps[FILTER_TAPS]) {
    const Vec centre = v_load(first + CENTRE_TAP * stride);
    Vec sum = centre;
    EVERY(k, FILTER_TAPS) {
        if (k != CENTRE_TAP)
            sum = v_add16(sum, v_fraction16(v_sub16(v_load(first + k * stride), centre), taps[k]));
    }
    return sum;
}

#include "motion/warp.h"

/* For one displaced block. */
typedef struct {
    int16_t patch[BLOCK_ROOM], across[BLOCK_ROOM], down[BLOCK_ROOM];
} Buffers;

typedef struct {
    const Field *field;
    const Compensation *job;
    Axis down, across;
    int32_t *sums, *difference_sums; /* of the strip */
    int top, pitch;                  /* of the strip */
    uint8_t *is_done;                /* for each of the strip's cells */
    Buffers first, second;
    WarpRoom warp_room;
} Work;

/* Interpolate in whole runs. */
static void interpolate_rows(View in, ptrdiff_t stride, int phase, int rows, ptrdiff_t columns,
                             int16_t *out) {
    Vec taps[FILTER_TAPS];
    EVERY(k, FILTER_TAPS) taps[k] = v_splat16(128 * filter_tap(phase, k));
    for (int y = 0; y < rows; y++)
        for (ptrdiff_t x = 0; x < columns; x += RUN, out += RUN)
            v_store(out, filtered(in.samples + y * in.pitch + x, stride, taps));
}

/* Interpolate a box across and then down. A whole-sample vector needs no work at all. */
static View displace(Work *work, Vector vector, Box box, Buffers *buffers) {
    if (has_slopes(vector)) {
        warp(work->job->references[vector.reference], work->job->shape, work->job->factors, vector,
             box, &work->warp_room, buffers->down);
        return (View){buffers->down, box.columns};
    }
    const int y = vector.y * (FILTER_PHASES / 4) * work->down.cell / CELL;
    const int x = vector.x * (FILTER_PHASES / 4) * work->across.cell / CELL;
    const int down = y & (FILTER_PHASES - 1), across = x & (FILTER_PHASES - 1);
    Box read = {box.top + (y >> 4), box.left + (x >> 4), box.rows, box.columns};
    if (down) {
        read.top -= CENTRE_TAP;
        read.rows += FILTER_TAPS - 1;
    }
    if (across) {
        read.left -= CENTRE_TAP;
        read.columns += FILTER_TAPS - 1;
    }
    View view =
        view_of(work->job->references[vector.reference], work->job->shape, read, buffers->patch);
    if (across) {
        interpolate_rows(view, 1, across, read.rows, box.columns, buffers->across);
        view = (View){buffers->across, box.columns};
    }
    if (down) {
        interpolate_rows(view, view.pitch, down, box.rows, box.columns, buffers->down);
        view = (View){buffers->down, box.columns};
    }
    return view;
}

/* A second vector for a block that has one. It serves the reference difference only. */
static Vector partner(const Field *field, Vector vector) {
    if (field->references > 1) return scaled_to(field, vector, vector.reference == 0);
    return scaled_vector(vector, 0, 3, 4);
}

/* Write a block's weights along an axis. Return their count, and set where they start. */
static int weigh(const Axis *axis, int cell, int cells, int *start, int16_t *out) {
    const int end = imin((cell + cells) * axis->cell + axis->overlap, axis->length);
    *start = imax(cell * axis->cell - axis->overlap, 0);
    for (int at = *start; at < end; at++) *out++ = window_weight(axis, cell, cells, at);
    return end - *start;
}

static void place_window(const Work *work, Box cells, Window *window) {
    Box *box = &window->box;
    box->rows = weigh(&work->down, cells.top, cells.rows, &box->top, window->down);
    box->columns = weigh(&work->across, cells.left, cells.columns, &box->left, window->across);
    memset(window->across + box->columns, 0, RUN * sizeof *window->across);
    box->columns = divided_up(box->columns, RUN) * RUN;
}

/* Under the window, add a − b to the sums, or else a + b + lean × (a − b) / 2^15. */
INLINE void add_windowed(const Work *work, const Window *window, View a, View b, bool is_difference,
                         int lean) {
    const Box box = window->box;
    const ptrdiff_t pitch = work->pitch;
    const Vec leaning = v_splat16(lean);
    int32_t *sums = (is_difference ? work->difference_sums : work->sums) +
                    (box.top - work->top) * pitch + box.left;
    for (int y = 0; y < box.rows; y++) {
        const Vec down = v_splat16(window->down[y]);
        for (int x = 0; x < box.columns; x += RUN) {
            const Vec p = v_load(a.samples + y * a.pitch + x),
                      q = v_load(b.samples + y * b.pitch + x);
            Vec value = v_sub16(p, q);
            if (!is_difference) value = v_add16(v_add16(p, q), v_fraction16(value, leaning));
            v_accumulate16(sums + y * pitch + x, v_low_product16(down, v_load(window->across + x)),
                           value);
        }
    }
}

static void add_block(Work *work, Box cells) {
    const Field *field = work->field;
    const Motion motion = field->cells[cells.top * field->columns + cells.left];
    const bool is_pair = motion.second.reference != ABSENT;
    const bool leans = motion.first.reference == 0 && motion.second.reference == 1;
    Window window;
    place_window(work, cells, &window);
    const View first = displace(work, motion.first, window.box, &work->first);
    View second = is_pair ? displace(work, motion.second, window.box, &work->second) : first;
    add_windowed(work, &window, first, second, false,
                 leans * field->tools.bi_weight * ((1 << 15) / BI_WEIGHT_UNIT));
    if (!work->job->difference) return;
    if (!is_pair) second = displace(work, partner(field, motion.first), window.box, &work->second);
    add_windowed(work, &window, first, second, true, 0);
}

static uint8_t *done_mark(const Work *work, int row, int column) {
    return &work->is_done[row % ROOT * work->field->columns + column];
}

static int run_length(const Work *work, int row, int column, int most, const Motion *motion) {
    const Motion *cells = &work->field->cells[row * work->field->columns + column];
    const uint8_t *is_done = done_mark(work, row, column);
    int length = 0;
    while (length < most && !is_done[length] && same_motion(&cells[length], motion)) length++;
    return length;
}

/* Cells that move alike are taken together, which saves time and changes nothing. */
static Box claim_alike(Work *work, int row, int column, int bottom) {
    const Motion *motion = &work->field->cells[row * work->field->columns + column];
    Box box = {row, column, 0,
               run_length(work, row, column, imin(ROOT, work->field->columns - column), motion)};
    for (; row < bottom && run_length(work, row, column, box.columns, motion) == box.columns;
         row++, box.rows++)
        memset(done_mark(work, row, column), 1, (size_t)box.columns);
    return box;
}

/* Round the rows that are complete into the plane, and move the others to the top. */
static void give_out(const Work *work, int32_t *sums, int32_t *plane, bool is_last) {
    const int full = ROOT * work->down.cell, open = 2 * work->down.overlap;
    const int width = work->across.length, bits = work->job->dropped_bits;
    const size_t pitch = (size_t)work->pitch;
    for (int y = imax(work->top, 0);
         y < (is_last ? work->down.length : imin(work->top + full, work->down.length)); y++) {
        const int32_t *restrict in = sums + (y - work->top) * pitch;
        int32_t *restrict out = plane + (size_t)y * width;
        for (int x = 0; x < width; x++) out[x] = (in[x] + (1 << bits >> 1)) >> bits;
    }
    if (is_last) return;
    memmove(sums, sums + full * pitch, open * pitch * sizeof *sums);
    memset(sums + open * pitch, 0, full * pitch * sizeof *sums);
}

static void add_strip(Work *work, int top) {
    const int bottom = imin(top + ROOT, work->field->rows), columns = work->field->columns;
    const bool is_last = bottom == work->field->rows;
    work->top = top * work->down.cell - work->down.overlap;
    memset(work->is_done, 0, (size_t)ROOT * columns);
    for (int row = top; row < bottom; row++)
        for (int column = 0; column < columns; column++)
            if (!*done_mark(work, row, column))
                add_block(work, claim_alike(work, row, column, bottom));
    give_out(work, work->sums, work->job->prediction, is_last);
    if (work->job->difference)
        give_out(work, work->difference_sums, work->job->difference, is_last);
}

static bool compensate(const Field *field, const Compensation *job) {
    Work *work = malloc(sizeof *work);
    if (!work) return false;
    work->field = field;
    work->job = job;
    work->down = axis_of(job->shape.height, job->factors.height, field->tools.overlapped);
    work->across = axis_of(job->shape.width, job->factors.width, field->tools.overlapped);
    work->pitch = job->shape.width + RUN;
    const size_t strip = (size_t)(ROOT * work->down.cell + 2 * work->down.overlap) * work->pitch;
    work->sums = calloc(job->difference ? 2 * strip : strip, sizeof *work->sums);
    work->is_done = malloc((size_t)ROOT * field->columns);
    const bool has_memory = work->sums && work->is_done;
    if (has_memory) {
        work->difference_sums = work->sums + strip;
        for (int top = 0; top < field->rows; top += ROOT) add_strip(work, top);
    }
    free(work->sums);
    free(work->is_done);
    free(work);
    return has_memory;
}

static void interpolate(const int16_t *samples, ptrdiff_t count, ptrdiff_t stride, int phase,
                        int16_t *out) {
    const ptrdiff_t columns = (count - (FILTER_TAPS - 1) * stride) / RUN * RUN;
    interpolate_rows((View){samples, 0}, stride, phase, 1, columns, out + CENTRE_TAP * stride);
}

static void warp_luma(const int16_t *plane, Shape shape, Vector vector, int top, int left,
                      Shape block, int16_t *out) {
    WarpRoom room;
    warp(plane, shape, (Shape){1, 1}, vector, (Box){top, left, block.height, block.width}, &room,
         out);
    for (size_t i = 0; i < area_of(block); i++) out[i] >>= 2;
}

const CompensationKernels IN_THIS_BUILD(lvq_compensation) = {compensate, interpolate, warp_luma};

#include "simd/end.h"
