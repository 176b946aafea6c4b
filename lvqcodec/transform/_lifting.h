/* The loops of lifting. Factors are in units of 2^-20. */
#include <stddef.h>

#include "_vectorised.h"

static inline int32_t times(int32_t value, int32_t factor) {
    return (int32_t)(((int64_t)value * factor + (1 << 19)) >> 20);
}

/* Add to a line a multiple of its two neighbours, or with a sign of -1 subtract it. */
VECTORISED static void lift(int32_t *restrict line, ptrdiff_t length, const int32_t *before,
                            const int32_t *after, int32_t weight, int sign) {
    for (ptrdiff_t x = 0; x < length; x++) line[x] += sign * times(before[x] + after[x], weight);
}

VECTORISED static void scale(const int32_t *restrict in, ptrdiff_t stride, ptrdiff_t length,
                             int32_t factor, int32_t *restrict out) {
    for (ptrdiff_t x = 0; x < length; x++) out[x] = times(in[x * stride], factor);
}

VECTORISED static void interleave(const int32_t *restrict even, const int32_t *restrict odd,
                                  ptrdiff_t length, int32_t *restrict line) {
    for (ptrdiff_t x = 0; x < length / 2; x++) line[2 * x] = even[x], line[2 * x + 1] = odd[x];
    if (length & 1) line[length - 1] = even[length / 2];
}

VECTORISED static void separate(const int32_t *restrict line, ptrdiff_t length,
                                int32_t *restrict even, int32_t *restrict odd) {
    for (ptrdiff_t x = 0; x < length / 2; x++) even[x] = line[2 * x], odd[x] = line[2 * x + 1];
    if (length & 1) even[length / 2] = line[length - 1];
}
