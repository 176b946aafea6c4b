/* The loops of lifting, on low and high coefficients that lie interleaved. */
#include <stddef.h>

#include "_vectorised.h"

static inline int32_t times(int32_t value, int32_t factor) {
    return (int32_t)(((int64_t)value * factor + (1 << 19)) >> 20);
}

/* Add to every row of this parity a multiple of the two beside it, or with sign -1 subtract it. */
VECTORISED static void lift_down(int32_t *plane, ptrdiff_t height, ptrdiff_t width, int parity,
                                 int32_t weight, int sign) {
    for (ptrdiff_t y = parity; y < height; y += 2) {
        int32_t *restrict row = plane + y * width;
        const int32_t *above = y ? row - width : row + width;
        const int32_t *below = y + 1 < height ? row + width : row - width;
        for (ptrdiff_t x = 0; x < width; x++) row[x] += sign * times(above[x] + below[x], weight);
    }
}

/* The same for columns. Working a change out for all, and masking half, suits vector units. */
VECTORISED static void lift_across(int32_t *restrict plane, ptrdiff_t height, ptrdiff_t width,
                                   int parity, int32_t weight, int sign, int32_t *restrict change) {
    for (int32_t *row = plane; row < plane + height * width; row += width) {
        change[0] = times(2 * row[1], weight);
        for (ptrdiff_t x = 1; x < width - 1; x++) change[x] = times(row[x - 1] + row[x + 1], weight);
        change[width - 1] = times(2 * row[width - 2], weight);
        for (int x = 0; x < (int)width; x++) row[x] += ((x ^ parity) & 1 ? 0 : sign) * change[x];
    }
}

VECTORISED static void scale_row(int32_t *row, ptrdiff_t width, int32_t even, int32_t odd) {
    for (int x = 0; x < (int)width; x++) row[x] = times(row[x], x & 1 ? odd : even);
}
