/* Runs of 8-bit samples, the common case, in one pass each. planes.py has the general forms. */
#include <stddef.h>

#include "_vectorised.h"

#define LEVEL_BITS 12  /* of UNIT */
#define MATRIX_BITS 20 /* the matrices are 3×3, row by row */

VECTORISED static void rgb_to_rows(const uint8_t *restrict rgb, const int32_t *matrix,
                                   ptrdiff_t width, int32_t *restrict a, int32_t *restrict b,
                                   int32_t *restrict c) {
    enum { SHIFT = MATRIX_BITS - LEVEL_BITS, HALF = 1 << (SHIFT - 1) };
    int32_t m[9];
    for (int i = 0; i < 9; i++) m[i] = matrix[i];
    for (ptrdiff_t x = 0; x < width; x++) {
        const int32_t red = rgb[3 * x] - 128, green = rgb[3 * x + 1] - 128;
        const int32_t blue = rgb[3 * x + 2] - 128;
        a[x] = (m[0] * red + m[1] * green + m[2] * blue + HALF) >> SHIFT;
        b[x] = (m[3] * red + m[4] * green + m[5] * blue + HALF) >> SHIFT;
        c[x] = (m[6] * red + m[7] * green + m[8] * blue + HALF) >> SHIFT;
    }
}

static inline uint8_t mixed_sample(const int32_t *weights, int64_t a, int64_t b, int64_t c) {
    const int64_t sum = a * weights[0] + b * weights[1] + c * weights[2] + (1 << (MATRIX_BITS - 1));
    const int32_t halves = (int32_t)((uint64_t)sum >> MATRIX_BITS) >> (LEVEL_BITS - 1);
    const int32_t level = ((halves + 1) >> 1) + 128;
    return (uint8_t)(level < 0 ? 0 : level > 255 ? 255 : level);
}

VECTORISED static void rows_to_rgb(const int32_t *a, const int32_t *b, const int32_t *c,
                                   const int32_t *matrix, ptrdiff_t width, uint8_t *restrict rgb) {
    int32_t m[9];
    for (int i = 0; i < 9; i++) m[i] = matrix[i];
    for (ptrdiff_t x = 0; x < width; x++)
        for (int k = 0; k < 3; k++) rgb[3 * x + k] = mixed_sample(m + 3 * k, a[x], b[x], c[x]);
}

VECTORISED static uint64_t byte_error(const uint8_t *a, const uint8_t *b, ptrdiff_t count) {
    enum { PIECE = 1 << 15 }; /* whose sum fits 32 bits */
    uint64_t total = 0;
    for (ptrdiff_t start = 0; start < count; start += PIECE) {
        const ptrdiff_t end = start + PIECE < count ? start + PIECE : count;
        int32_t sum = 0;
        for (ptrdiff_t i = start; i < end; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
        total += (uint64_t)sum;
    }
    return total;
}
