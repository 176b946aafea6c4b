#include <stddef.h>

#include "_vectorised.h"

/* Add up three planes under weights in units of 2^-20. */
VECTORISED static void weigh(const int32_t *const *planes, const int32_t *weights, ptrdiff_t count,
                             int32_t *restrict out) {
    const int32_t *a = planes[0], *b = planes[1], *c = planes[2];
    const int32_t u = weights[0], v = weights[1], w = weights[2];
    for (ptrdiff_t i = 0; i < count; i++) {
        const int64_t sum = (int64_t)a[i] * u + (int64_t)b[i] * v + (int64_t)c[i] * w;
        out[i] = (int32_t)((sum + (1 << 19)) >> 20);
    }
}
