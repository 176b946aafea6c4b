/* One level of lifting, line by line.
 *
 * A ring of a few lines moves down the plane, and each lifting step follows one line behind the
 * step before, so all the work is done in the cache. A line holds its even columns, then its odd
 * ones. Any strip of rows can be done alone: it begins and ends a few rows further out. */
#pragma once
#include "wavelet.h"

enum { RING_LINES = 8, STRIP_OVERLAP = 6 };

typedef struct {
    const Wavelet *wavelet;
    int sign;            /* 1 in analysis, -1 in synthesis */
    int height, width;   /* of the plane */
    int top, bottom;     /* the rows that are looked at */
    ptrdiff_t half;      /* the room for the columns of one parity, with a margin */
    int32_t gains[2][2]; /* by the parity of the row and of the column */
    int32_t *lines;
} Ring;

static inline void split_columns(const int32_t *restrict line, int length, int32_t *restrict even,
                                 int32_t *restrict odd) {
    for (ptrdiff_t x = 0; x < length / 2; x++) even[x] = line[2 * x], odd[x] = line[2 * x + 1];
    if (length & 1) even[length / 2] = line[length - 1];
}

static inline void merge_columns(const int32_t *restrict even, const int32_t *restrict odd,
                                 int length, int32_t *restrict line) {
    for (ptrdiff_t x = 0; x < length / 2; x++) line[2 * x] = even[x], line[2 * x + 1] = odd[x];
    if (length & 1) line[length - 1] = even[length / 2];
}

static bool open_ring(Ring *ring, const Wavelet *wavelet, int sign, Plane plane, int first,
                      int end) {
    const int top = first > STRIP_OVERLAP ? first - STRIP_OVERLAP : 0;
    const int bottom = end + STRIP_OVERLAP < plane.height ? end + STRIP_OVERLAP : plane.height;
    const ptrdiff_t half = (plane.width / 2 / VEC + 2) * VEC;
    *ring = (Ring){wavelet, sign, plane.height, plane.width, top, bottom, half, {{0}}, NULL};
    /* The two gains are each other's reciprocals, and a side of length 1 has none. */
    const int64_t even = sign > 0 ? wavelet->low_gain : wavelet->high_gain;
    const int64_t odd = sign > 0 ? wavelet->high_gain : wavelet->low_gain;
    for (int y = 0; y < 2; y++)
        for (int x = 0; x < 2; x++) {
            const int64_t down = y ? odd : plane.height > 1 ? even : 1 << 20;
            const int64_t across = x ? odd : plane.width > 1 ? even : 1 << 20;
            ring->gains[y][x] = (int32_t)((down * across + (1 << 19)) >> 20);
        }
    ring->lines = calloc(RING_LINES * 2 * half + 2 * VEC, sizeof(int32_t));
    return ring->lines;
}

static inline int32_t *half_line(const Ring *ring, int y, int parity) {
    return ring->lines + VEC + (y % RING_LINES * 2 + parity) * ring->half;
}

static inline int half_length(const Ring *ring, int parity) {
    return (ring->width + 1 - parity) / 2;
}

/* Add to a line a multiple of its two neighbours, or in synthesis subtract it. */
static inline void lift(const Ring *ring, int step, int32_t *line, const int32_t *before,
                        const int32_t *after, ptrdiff_t length) {
    const int32_t weight = ring->wavelet->weights[step];
    const bool adding = ring->sign > 0;
    for (ptrdiff_t x = 0; x < (weight ? length : 0); x += VEC) {
        const Vec change = v_times(v_add(v_load(before + x), v_load(after + x)), weight);
        v_store(line + x,
                adding ? v_add(v_load(line + x), change) : v_sub(v_load(line + x), change));
    }
}

static inline void apply_gain(const Ring *ring, int y, int parity) {
    int32_t *line = half_line(ring, y, parity);
    const int32_t gain = ring->gains[y & 1][parity];
    const ptrdiff_t length = gain == 1 << 20 ? 0 : half_length(ring, parity);
    for (ptrdiff_t x = 0; x < length; x += VEC) v_store(line + x, v_times(v_load(line + x), gain));
}

static inline int step_in_turn(const Ring *ring, int turn) {
    return ring->sign > 0 ? turn : ring->wavelet->lifts - 1 - turn;
}

static void lift_across(const Ring *ring, int y) {
    for (int turn = 0; turn < (ring->width > 1 ? ring->wavelet->lifts : 0); turn++) {
        const int step = step_in_turn(ring, turn), parity = 1 - step % 2;
        const int others = half_length(ring, 1 - parity);
        int32_t *other = half_line(ring, y, 1 - parity);
        other[-1] = other[0], other[others] = other[others - 1];
        lift(ring, step, half_line(ring, y, parity), other + parity - 1, other + parity,
             half_length(ring, parity));
    }
}

/* Do what row `newest` has made possible, and return the row that is now finished with. */
static int lift_down(const Ring *ring, int newest) {
    for (int turn = 0; turn < (ring->height > 1 ? ring->wavelet->lifts : 0); turn++) {
        const int step = step_in_turn(ring, turn), y = newest - 1 - turn;
        if (y < ring->top || y >= ring->bottom || y % 2 == step % 2) continue;
        const int above = y > ring->top ? y - 1 : y + 1,
                  below = y + 1 < ring->bottom ? y + 1 : y - 1;
        lift(ring, step, half_line(ring, y, 0), half_line(ring, above, 0),
             half_line(ring, below, 0), ring->half + half_length(ring, 1));
    }
    return newest - 1 - ring->wavelet->lifts;
}

static void store_row(const Ring *ring, const Subbands *bands, int y) {
    const unsigned present = bands->present >> 2 * (y & 1) & 3;
    if (present) lift_across(ring, y);
    for (int x = 0; x < 2; x++)
        if (present >> x & 1) {
            apply_gain(ring, y, x);
            bands->move_row(bands, 2 * (y & 1) + x, y / 2, half_line(ring, y, x),
                            half_length(ring, x));
        }
}

static void fetch_row(const Ring *ring, const Subbands *bands, int y) {
    const unsigned present = bands->present >> 2 * (y & 1) & 3;
    for (int x = 0; x < 2; x++)
        if (present >> x & 1) {
            bands->move_row(bands, 2 * (y & 1) + x, y / 2, half_line(ring, y, x),
                            half_length(ring, x));
            apply_gain(ring, y, x);
        } else {
            memset(half_line(ring, y, x), 0, half_length(ring, x) * sizeof(int32_t));
        }
    if (present) lift_across(ring, y);
}

static bool analyse_rows(const Wavelet *wavelet, Plane plane, const Subbands *bands, int first,
                         int end) {
    Ring ring;
    if (!open_ring(&ring, wavelet, 1, plane, first, end)) return false;
    for (int y = ring.top, done = -1; done + 1 < end; y++) {
        if (y < ring.bottom)
            split_columns(plane.values + (ptrdiff_t)y * plane.width, plane.width,
                          half_line(&ring, y, 0), half_line(&ring, y, 1));
        if ((done = lift_down(&ring, y)) >= first) store_row(&ring, bands, done);
    }
    free(ring.lines);
    return true;
}

static bool synthesise_rows(const Wavelet *wavelet, Plane plane, const Subbands *bands, int first,
                            int end) {
    Ring ring;
    if (!open_ring(&ring, wavelet, -1, plane, first, end)) return false;
    for (int y = ring.top, done = -1; done + 1 < end; y++) {
        if (y < ring.bottom) fetch_row(&ring, bands, y);
        if ((done = lift_down(&ring, y)) >= first)
            merge_columns(half_line(&ring, done, 0), half_line(&ring, done, 1), plane.width,
                          plane.values + (ptrdiff_t)done * plane.width);
    }
    free(ring.lines);
    return true;
}
