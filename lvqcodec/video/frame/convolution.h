/* One row of a 3×3 convolution, between simd/begin.h and simd/end.h. */
#include "layer.h"

static void convolve_row(const Convolution *layer, const int32_t *const rows[SIDE], ptrdiff_t pitch,
                         ptrdiff_t width, int32_t *out) {
    enum { AT_ONCE = SUMS_IN_REGISTERS / 2 };
    const Vec least = v_pair(v_splat(layer->least), v_splat(layer->least));
    const Vec bits = v_splat(WEIGHT_BITS);
    const int32_t *taps[SIDE * SIDE * MOST_PAIRS];
    int count = 0;
    for (int y = 0; y < SIDE; y++)
        for (int x = 0; x < SIDE; x++)
            for (int p = 0; p < layer->pairs; p++) taps[count++] = rows[y] + p * pitch + x;
    for (ptrdiff_t x = 0; x < width; x += AT_ONCE * VEC)
        for (int j = 0; j < layer->outputs; j += 2) {
            const int32_t *first = layer->weights + j * count, *second = first + count;
            Sums sums[AT_ONCE][2];
            EVERY(g, AT_ONCE) EVERY(k, 2) sums[g][k] = v_start(layer->biases[j + k]);
            int tap = 0;
            do {
                const Vec a = v_splat(first[tap]), b = v_splat(second[tap]);
                const int32_t *inputs = taps[tap] + x;
                EVERY(g, AT_ONCE) {
                    const Vec input = v_load(inputs + g * VEC);
                    sums[g][0] = v_add_products(sums[g][0], input, a);
                    sums[g][1] = v_add_products(sums[g][1], input, b);
                }
            } while (++tap < count);
            EVERY(g, AT_ONCE) {
                const Vec a = v_shift(v_total(sums[g][0]), bits);
                const Vec b = v_shift(v_total(sums[g][1]), bits);
                v_store(out + j / 2 * pitch + x + g * VEC, v_max16(v_pair_saturated(a, b), least));
            }
        }
}
