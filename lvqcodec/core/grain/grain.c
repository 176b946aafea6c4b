#include "grain/grain.h"

#include <stdlib.h>

enum { UNIT_GAIN = 64, FRACTION_BITS = 4, WHOLE = 1 << FRACTION_BITS, KNOT_BITS = 5 };

typedef struct {
    int seed, shift, cell_bits, centre_tap, side_tap, gains[3];
    Shape cells;
    const uint8_t *map;
    int curve[256]; /* by brightness */
} Grain;

/* One of the three kinds of noise: of luma, or of a colour difference. */
typedef struct {
    int number, width;
    Shape factors;
    int32_t *rows[3]; /* filtered across: the one above, the present one and the one below */
    int32_t *offsets; /* what is added to the present row */
} Field;

typedef struct {
    const GrainJob *job;
    Grain grain;
    int32_t *white, *cell_row, *strengths;
} Work;

static bool read_grain(Bytes bytes, Shape whole, Grain *grain) {
    const uint8_t *data = bytes.data;
    if (bytes.size < GRAIN_FIXED_BYTES) return false;
    *grain =
        (Grain){data[0], data[1], data[2], data[3], (int8_t)data[4], {UNIT_GAIN, data[5], data[6]}};
    if (grain->shift < 1 || grain->shift > 30) return false;
    if (grain->cell_bits < FRACTION_BITS || grain->cell_bits > 20) return false;
    grain->cells = low_shape(whole, grain->cell_bits);
    grain->map = data + GRAIN_FIXED_BYTES;
    for (int level = 0; level < 256; level++) {
        const uint8_t *knot = grain->map - GRAIN_KNOTS + (level >> KNOT_BITS);
        const int share = level & ((1 << KNOT_BITS) - 1);
        grain->curve[level] = knot[0] + ((knot[1] - knot[0]) * share >> KNOT_BITS);
    }
    return bytes.size == GRAIN_FIXED_BYTES + (area_of(grain->cells) + 1) / 2;
}

/* The sum of four random bytes, less its mean, is nearly Gaussian. */
static inline int white_noise(uint32_t key) {
    key = (key ^ key >> 15) * 0x2c1b3c6du;
    key = (key ^ key >> 13) * 0x297a2d39u;
    key ^= key >> 16;
    const uint32_t pairs = (key & 0xff00ff) + (key >> 8 & 0xff00ff);
    return (int)((pairs & 0xffff) + (pairs >> 16)) - 510;
}

/* Move the field's rows up, and make row y the last. */
static void push_row(const Work *work, Field *field, int y) {
    const Grain *grain = &work->grain;
    const int width = field->width, centre = grain->centre_tap, side = grain->side_tap;
    const uint32_t left = (uint32_t)(work->job->corner.width - 1);
    const uint32_t key = (uint32_t)(work->job->corner.height + y) * 0x85ebca77u +
                         (uint32_t)(4 * grain->seed + field->number) * 0xc2b2ae3du;
    int32_t *restrict white = work->white, *restrict row = field->rows[0];
    for (int x = 0; x < width + 2; x++) white[x] = white_noise(key + (left + x) * 0x9e3779b1u);
    for (int x = 0; x < width; x++)
        row[x] = centre * white[x + 1] + side * (white[x] + white[x + 2]);
    field->rows[0] = field->rows[1], field->rows[1] = field->rows[2], field->rows[2] = row;
}

/* In sixteenths of a cell, from the middle of the first. */
static inline int place_among_cells(int pixel, int cell_bits, int cells) {
    return clipped((pixel >> (cell_bits - FRACTION_BITS)) - WHOLE / 2, 0, (cells - 1) * WHOLE);
}

static int cell_at(const Grain *grain, int row, int column) {
    const size_t number = (size_t)imin(row, grain->cells.height - 1) * grain->cells.width + column;
    return grain->map[number / 2] >> (number % 2 ? 0 : 4) & 15;
}

/* Multiply the curve by the map, along a row of the field. */
static void find_strengths(const Work *work, const Field *field, int y) {
    const GrainJob *job = work->job;
    const Grain *grain = &work->grain;
    const Image guide = job->planes[job->is_rgb];
    const int depth = bits_in((unsigned)guide.maximum), cell_bits = grain->cell_bits;
    const int row = y * field->factors.height, columns = grain->cells.width;
    const int down = place_among_cells(job->corner.height + row, cell_bits, grain->cells.height);
    const int width = field->width, pitch = field->factors.width, left = job->corner.width;
    int32_t *restrict cells = work->cell_row, *restrict strengths = work->strengths;
    for (int n = 0; n < columns; n++)
        cells[n] = cell_at(grain, down / WHOLE, n) * (WHOLE - down % WHOLE) +
                   cell_at(grain, down / WHOLE + 1, n) * (down % WHOLE);
    for (int x = 0; x < width; x++) {
        const int across = place_among_cells(left + x * pitch, cell_bits, columns);
        const int32_t *cell = &cells[across >> FRACTION_BITS];
        const int local = cell[0] + ((cell[1] - cell[0]) * (across & (WHOLE - 1)) >> FRACTION_BITS);
        const int sample = sample_at(&guide, place_in(&guide, row, x * pitch));
        strengths[x] = local * grain->curve[sample << 8 >> depth & 255];
    }
}

static void find_offsets(const Work *work, Field *field, int y) {
    const Grain *grain = &work->grain;
    const int centre = grain->centre_tap, side = grain->side_tap, shift = grain->shift;
    const int gain = grain->gains[field->number], width = field->width;
    if (!gain) return;
    for (int next = y ? y + 1 : -1; next <= y + 1; next++) push_row(work, field, next);
    const int32_t *above = field->rows[0], *row = field->rows[1], *below = field->rows[2];
    int32_t *restrict offsets = field->offsets;
    for (int x = 0; x < width; x++) {
        const int noise = (centre * row[x] + side * (above[x] + below[x])) >> 12;
        offsets[x] = (noise * (work->strengths[x] * gain >> 10) + (1 << (shift - 1))) >> shift;
    }
}

static void add_row(Image plane, int y, const int32_t *offsets) {
    for (int x = 0; x < plane.shape.width; x++) {
        const ptrdiff_t place = place_in(&plane, y, x);
        set_sample(&plane, place, clipped(sample_at(&plane, place) + offsets[x], 0, plane.maximum));
    }
}

static void add_to_rgb(const Work *work, Field *fields) {
    const Image *planes = work->job->planes;
    int32_t *a = fields[0].offsets, *b = fields[1].offsets, *c = fields[2].offsets;
    for (int y = 0; y < planes->shape.height; y++) {
        find_strengths(work, fields, y);
        for (int n = 0; n < 3; n++) find_offsets(work, &fields[n], y);
        for (int n = 0; n < 3; n++) {
            for (int x = 0; x < planes->shape.width; x++)
                work->white[x] = a[x] + (1 - n) * b[x] + (n == 1 ? 2 : -1) * c[x];
            add_row(planes[n], y, work->white);
        }
    }
}

/* Luma is last, since the others go by it as it was. */
static void add_to_planes(const Work *work, Field *fields) {
    for (int n = work->job->plane_count - 1; n >= 0; n--)
        for (int y = 0; work->grain.gains[n] && y < work->job->planes[n].shape.height; y++) {
            find_strengths(work, &fields[n], y);
            find_offsets(work, &fields[n], y);
            add_row(work->job->planes[n], y, fields[n].offsets);
        }
}

bool lvq_add_grain(Bytes parameters, const GrainJob *job, LvqError *error) {
    Work work = {job};
    if (!read_grain(parameters, job->whole, &work.grain))
        return fail_damaged(error, "its grain is impossible");
    /* A row of cells has a further one, which is read with a share of zero. */
    const size_t pitch = (size_t)imax(job->planes->shape.width, work.grain.cells.width) + 2;
    int32_t *rows = calloc(3 + 4 * 3, pitch * sizeof *rows);
    if (!rows) return fail_no_memory(error);
    work.white = rows, work.cell_row = rows + pitch, work.strengths = rows + 2 * pitch;
    Field fields[3];
    for (int n = 0; n < job->plane_count; n++) {
        int32_t *own = rows + (3 + 4 * n) * pitch;
        fields[n] = (Field){n,
                            job->planes[n].shape.width,
                            n ? job->factors : (Shape){1, 1},
                            {own, own + pitch, own + 2 * pitch},
                            own + 3 * pitch};
    }
    if (job->is_rgb) add_to_rgb(&work, fields);
    else add_to_planes(&work, fields);
    free(rows);
    return true;
}
