#include "tiles.h"

#include "simd/begin.h"

enum { QUARTERS = 4, QUARTER = TILE_AREA / QUARTERS }; /* a Vec holds two rows of a tile */

INLINE int16_t *errors_at(const Tiles *tiles, int y, int x) {
    return tiles->error + y * tiles->error_pitch + x * TILE_AREA;
}

INLINE Vec quarter_of(Share share, const int16_t *window, int y, int x, int k) {
    const int16_t *first = share.a + (y * TILE + 2 * k) * share.a_pitch + x * TILE;
    const int16_t *second = share.b + (y * TILE + 2 * k) * share.b_pitch + x * TILE;
    const Vec a = v_load_rows(first, first + share.a_pitch),
              b = v_load_rows(second, second + share.b_pitch);
    return v_fraction16(v_add16(a, b), v_load(window + k * QUARTER));
}

INLINE void butterfly(Vec a, Vec b, int shift, Vec *sum, Vec *difference) {
    *sum = shift ? v_shift16(v_add16(a, b), 1) : v_add16(a, b);
    *difference = shift ? v_shift16(v_sub16(a, b), 1) : v_sub16(a, b);
}

/* The last four stages of the transform, for half of the coefficients: their magnitudes. */
INLINE void finish_transform(Vec *a, Vec *b) {
    butterfly(v_first_rows(*a, *b), v_second_rows(*a, *b), 1, a, b);
    EVERY(stage, 3) butterfly(v_zip_left16(*a, *b), v_zip_right16(*a, *b), stage == 1, a, b);
    *a = v_abs16(*a);
    *b = v_abs16(*b);
}

/* What coding a tile of errors would cost, as half a distortion.
 *
 * A Hadamard coefficient counts as its square up to the knee, and grows linearly beyond, where it
 * is cheaper to code than to keep. The mean counts less, since the wavelet codes the means of many
 * tiles at once. And a busy tile's sum grows as its root, since its scale is soon learnt. */
INLINE int32_t tile_cost(Vec v[QUARTERS], int knee) {
    enum { ONE = INT16_MAX, MEAN_WEIGHT = ONE * 3 / 10, BUSY = 16 /* squared knees */ };
    static const int16_t WEIGHTS[QUARTER] = {MEAN_WEIGHT, ONE, ONE, ONE, ONE, ONE, ONE, ONE,
                                             ONE,         ONE, ONE, ONE, ONE, ONE, ONE, ONE};
    const Vec squares = v_add(v_add(v_dot16(v[0], v[0]), v_dot16(v[1], v[1])),
                              v_add(v_dot16(v[2], v[2]), v_dot16(v[3], v[3])));
    const uint32_t energy = (uint32_t)v_sum(squares);
    if (energy < 4u * (uint32_t)(knee * knee))
        return (int32_t)(energy / 2); /* hardly one is above the knee */
    butterfly(v[0], v[2], 1, &v[0], &v[2]);
    butterfly(v[1], v[3], 1, &v[1], &v[3]);
    butterfly(v[0], v[1], 0, &v[0], &v[1]);
    butterfly(v[2], v[3], 0, &v[2], &v[3]);
    finish_transform(&v[0], &v[1]);
    finish_transform(&v[2], &v[3]);
    v[0] = v_fraction16(v[0], v_load(WEIGHTS));
    Vec costs = v_splat(0);
    EVERY(k, QUARTERS) {
        const Vec below = v_min16(v[k], v_splat16(knee));
        costs = v_add(costs, v_dot16(below, v_sub16(v[k], v_shift16(below, 1))));
    }
    const float busy = (float)(BUSY * knee * knee);
    return (int32_t)(2 * (sqrtf(busy * (busy + (float)v_sum(costs))) - busy));
}

static void cut(const int16_t *plane, Shape shape, const Tiles *tiles) {
    enum { MARGIN = TILE / 2, DROPPED = 2 };
    const ptrdiff_t set = tiles->down * tiles->error_pitch;
    for (int y = 0; y < shape.height; y++) {
        const int16_t *line = plane + (ptrdiff_t)y * shape.width;
        const int16_t *above = y ? line - shape.width : line,
                      *below = y + 1 < shape.height ? line + shape.width : line;
        int16_t *row = errors_at(tiles, (y + MARGIN) / TILE, 0) + (y + MARGIN) % TILE * TILE;
        for (int left = -MARGIN; left < shape.width; left += TILE, row += TILE_AREA) {
            int16_t *restrict samples = row, *restrict down = row + set,
                              *restrict across = row + 2 * set;
            if (left > 0 && left + TILE < shape.width) {
                VECTOR_LOOP for (ptrdiff_t i = 0; i < TILE; i++) {
                    samples[i] = line[left + i] >> DROPPED;
                    down[i] = (int16_t)(below[left + i] - above[left + i]) >> DROPPED;
                    across[i] = (int16_t)(line[left + i + 1] - line[left + i - 1]) >> DROPPED;
                }
            } else { /* at the plane's sides, the rises stay zero */
                for (int x = imax(left, 0); x < imin(left + TILE, shape.width); x++)
                    samples[x - left] = line[x] >> DROPPED;
            }
        }
    }
}

static void make_window(const Tiles *tiles, const int16_t *down, const int16_t *across,
                        int16_t *window) {
    for (int y = 0; y < tiles->down; y++, down += TILE) {
        Vec rows[QUARTERS];
        EVERY(k, QUARTERS)
            rows[k] = v_first_rows(v_splat16(down[2 * k]), v_splat16(down[2 * k + 1]));
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            const Vec columns = v_load_rows(across + x * TILE, across + x * TILE);
            EVERY(k, QUARTERS) v_store(window + k * QUARTER, v_low_product16(rows[k], columns));
        }
    }
}

static void take(const Tiles *tiles, Share share, int sign) {
    const int16_t *window = share.window;
    for (int y = 0; y < tiles->down; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            int16_t *errors = errors_at(tiles, y, x);
            EVERY(k, QUARTERS) {
                const Vec taken =
                    v_low_product16(quarter_of(share, window, y, x, k), v_splat16(sign));
                v_store(errors + k * QUARTER, v_sub16(v_load(errors + k * QUARTER), taken));
            }
        }
}

static int64_t cost_with(const Tiles *tiles, Share share, int knee, int64_t enough) {
    const int16_t *window = share.window;
    int64_t cost = 0;
    for (int y = 0; y < tiles->down && cost <= enough; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            Vec left[QUARTERS];
            EVERY(k, QUARTERS)
                left[k] = v_sub16(v_load(errors_at(tiles, y, x) + k * QUARTER),
                                  quarter_of(share, window, y, x, k));
            cost += tile_cost(left, knee);
        }
    return cost;
}

static int64_t cost_of(const Tiles *tiles, int knee) {
    int64_t cost = 0;
    for (int y = 0; y < tiles->down; y++)
        for (int x = 0; x < tiles->across; x++) {
            Vec errors[QUARTERS];
            EVERY(k, QUARTERS) errors[k] = v_load(errors_at(tiles, y, x) + k * QUARTER);
            cost += tile_cost(errors, knee);
        }
    return cost;
}

static void moments(const Tiles *tiles, Share share, const int16_t *rises_down,
                    const int16_t *rises_across, int32_t (*sums)[MOMENTS]) {
    const int16_t *window = share.window;
    for (int y = 0; y < tiles->down; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA, sums++) {
            Vec totals[MOMENTS];
            EVERY(n, MOMENTS) totals[n] = v_splat(0);
            EVERY(k, QUARTERS) {
                const ptrdiff_t at = errors_at(tiles, y, x) - tiles->error + k * QUARTER;
                const Vec weights = v_load(window + k * QUARTER);
                const Vec e =
                    v_sub16(v_load(tiles->error + at), quarter_of(share, window, y, x, k));
                const Vec g = v_fraction16(v_load(rises_down + at), weights),
                          h = v_fraction16(v_load(rises_across + at), weights);
                const Vec products[MOMENTS] = {v_dot16(g, g), v_dot16(g, h), v_dot16(h, h),
                                               v_dot16(g, e), v_dot16(h, e), v_dot16(e, e)};
                EVERY(n, MOMENTS) totals[n] = v_add(totals[n], products[n]);
            }
            EVERY(n, MOMENTS) (*sums)[n] = v_sum(totals[n]);
            (*sums)[MOMENTS - 1] &= INT32_MAX;
        }
}

static void add_products(const int32_t *a, const int32_t *b, const int16_t *source,
                         const int32_t *prediction, ptrdiff_t count, float *sums) {
    VECTOR_LOOP for (ptrdiff_t i = 0; i < count; i++) {
        const float p = (float)a[i], q = (float)b[i], e = (float)(source[i] - prediction[i]);
        sums[i] += p * p;
        sums[count + i] += p * q;
        sums[2 * count + i] += q * q;
        sums[3 * count + i] += p * e;
        sums[4 * count + i] += q * e;
        sums[5 * count + i] += e * e;
    }
}

const TileKernels IN_THIS_BUILD(tile_kernels) = {cut,     make_window, take,        cost_with,
                                                 cost_of, moments,     add_products};

#include "simd/end.h"
