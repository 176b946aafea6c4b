/* Passes over whole planes, in plain C that compilers vectorise. */
#pragma once
#include <stddef.h>

#include "_vectorised.h"

/* v × 2^left / 2^right + offset, rounded, within two bounds. Sums and shifts wrap around. */
typedef struct {
    int left, right;
    int32_t offset, least, most;
} Scaling;

static inline int32_t rescaled(int32_t value, Scaling s) {
    value = ((int32_t)(((uint32_t)value << s.left) + (1u << s.right >> 1)) >> s.right) + s.offset;
    return value < s.least ? s.least : value > s.most ? s.most : value;
}

VECTORISED static inline
void rescale_to_shorts(const int32_t *in, ptrdiff_t count, Scaling scaling, int16_t *out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = (int16_t)rescaled(in[i], scaling);
}

VECTORISED static inline
void rescale_to_bytes(const int32_t *in, ptrdiff_t count, Scaling scaling, uint8_t *out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = (uint8_t)rescaled(in[i], scaling);
}

VECTORISED static inline
void weigh_shorts(const int16_t *in, ptrdiff_t count, int32_t gain, Scaling scaling, int16_t *out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = (int16_t)rescaled(in[i] * gain, scaling);
}

VECTORISED static inline
void magnify(const int32_t *in, ptrdiff_t count, int32_t gain, int bits, int32_t *out) {
    for (ptrdiff_t i = 0; i < count; i++)
        out[i] = (int32_t)((uint32_t)in[i] * (uint32_t)gain) >> bits;
}

enum { PARTIAL_SUMS = 16 }; /* side by side, since a compiler may not reorder a sum of floats */

/* Sum (a - b)^2 over a row; b may be NULL. */
VECTORISED static inline
double squared_sum(const int32_t *a, const int32_t *b, ptrdiff_t count) {
    float sums[PARTIAL_SUMS] = {0};
    double total = 0;
    ptrdiff_t x = 0;
    for (; x + PARTIAL_SUMS <= count; x += PARTIAL_SUMS)
        for (int i = 0; i < PARTIAL_SUMS; i++) {
            const float gap = (float)(a[x + i] - (b ? b[x + i] : 0));
            sums[i] += gap * gap;
        }
    for (; x < count; x++) {
        const double gap = a[x] - (b ? b[x] : 0);
        total += gap * gap;
    }
    for (int i = 0; i < PARTIAL_SUMS; i++) total += sums[i];
    return total;
}

/* The same exactly, for a row of at most 2^16 bytes. */
VECTORISED static inline
uint32_t squared_bytes(const uint8_t *a, const uint8_t *b, ptrdiff_t count) {
    uint32_t total = 0;
    for (ptrdiff_t i = 0; i < count; i++) total += (uint32_t)((a[i] - b[i]) * (a[i] - b[i]));
    return total;
}
