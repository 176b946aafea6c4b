#include "tiles.h"

#include "simd/begin.h"

enum { QUARTERS = 4, QUARTER = TILE_AREA / QUARTERS }; /* a Vec holds two rows of a tile */

INLINE int16_t *errors_at(const Tiles *tiles, int y, int x) {
    return tiles->error + y * tiles->error_pitch + x * TILE_AREA;
}

INLINE Vec quarter_of(Share share, const int16_t *window, int y, int x, int k) {
    const ptrdiff_t at = (y * TILE + 2 * k) * share.pitch + x * TILE;
    const Vec a = v_load_rows(share.a + at, share.a + at + share.pitch),
              b = v_load_rows(share.b + at, share.b + at + share.pitch);
    return v_fraction16(v_add16(a, b), v_load(window + k * QUARTER));
}

INLINE void butterfly(Vec a, Vec b, int shift, Vec *sum, Vec *difference) {
    *sum = shift ? v_shift16(v_add16(a, b), 1) : v_add16(a, b);
    *difference = shift ? v_shift16(v_sub16(a, b), 1) : v_sub16(a, b);
}

/* The last four stages of the transform and the cost, for half of the coefficients. */
INLINE Vec half_cost(Vec a, Vec b, Vec knee) {
    butterfly(v_first_rows(a, b), v_second_rows(a, b), 1, &a, &b);
    EVERY(stage, 3) butterfly(v_zip_left16(a, b), v_zip_right16(a, b), stage == 1, &a, &b);
    a = v_abs16(a);
    b = v_abs16(b);
    const Vec p = v_min16(a, knee), q = v_min16(b, knee);
    return v_add(v_dot16(p, v_sub16(a, v_shift16(p, 1))), v_dot16(q, v_sub16(b, v_shift16(q, 1))));
}

/* What coding a tile of errors would cost, as half a distortion. A Hadamard coefficient counts
 * as its square up to the knee and grows linearly beyond, where it is cheaper to code than keep. */
INLINE int32_t tile_cost(Vec v[QUARTERS], int knee) {
    const Vec squares = v_add(v_add(v_dot16(v[0], v[0]), v_dot16(v[1], v[1])),
                              v_add(v_dot16(v[2], v[2]), v_dot16(v[3], v[3])));
    const uint32_t energy = (uint32_t)v_sum(squares);
    if (energy < 4u * (uint32_t)(knee * knee))
        return (int32_t)(energy / 2); /* hardly one is above the knee */
    butterfly(v[0], v[2], 1, &v[0], &v[2]);
    butterfly(v[1], v[3], 1, &v[1], &v[3]);
    butterfly(v[0], v[1], 0, &v[0], &v[1]);
    butterfly(v[2], v[3], 0, &v[2], &v[3]);
    return v_sum(
        v_add(half_cost(v[0], v[1], v_splat16(knee)), half_cost(v[2], v[3], v_splat16(knee))));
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

const TileKernels IN_THIS_BUILD(tile_kernels) = {take, cost_with, cost_of, add_products};

#include "simd/end.h"
