/* The innermost loops of compensation, in plain C that compilers vectorise. */
#pragma once
#include "video/_loops.h"

enum { TAPS = 8, CENTRE_TAP = 3, LANES = 16 };

/* a × b / 2^15, rounded: one instruction on most processors. */
static inline int16_t product(int16_t a, int16_t b) {
    return (int16_t)((((int32_t)a * b >> 14) + 1) >> 1);
}

static inline int bit_length(unsigned int value) {
#ifdef __GNUC__
    return 31 - __builtin_clz(2 * value + 1);
#else
    int bits = 0;
    while (value >> bits) bits++;
    return bits;
#endif
}

/* Interpolate between samples that lie `stride` apart, in rows of whole LANES. The taps weigh
   differences from the centre sample, so a flat area comes through exactly. */
VECTORISED static inline
void interpolate_rows(const int16_t *__restrict in, ptrdiff_t pitch, ptrdiff_t stride,
                      const int16_t *__restrict taps, int rows, ptrdiff_t columns,
                      int16_t *__restrict out) {
    for (int y = 0; y < rows; y++, in += pitch)
        for (ptrdiff_t x = 0; x < columns; x += LANES, out += LANES)
            VECTOR_LOOP for (int i = 0; i < LANES; i++) {
                int16_t centre = in[x + i + CENTRE_TAP * stride], sum = centre;
                for (int k = 0; k < TAPS; k++)
                    if (k != CENTRE_TAP) sum += product(in[x + i + k * stride] - centre, taps[k]);
                out[i] = sum;
            }
}

typedef struct {
    const int16_t *samples;
    ptrdiff_t pitch;
} View;

/* A block's weights are down[y] × across[x]. Its columns are whole LANES. */
typedef struct {
    const int16_t *down, *across;
    int rows, columns;
} Window;

/* Add a + sign × b + lean × (a - b) / 2^15 to the sums, under a window. */
VECTORISED static inline
void add_windowed(const Window *window, View a, View b, int16_t sign, int16_t lean,
                  int32_t *sums, ptrdiff_t pitch) {
    for (int y = 0; y < window->rows; y++)
        for (int x = 0; x < window->columns; x += LANES) {
            const int16_t *__restrict p = a.samples + y * a.pitch + x;
            const int16_t *__restrict q = b.samples + y * b.pitch + x;
            const int16_t *__restrict across = window->across + x, down = window->down[y];
            int32_t *__restrict out = sums + y * pitch + x;
            VECTOR_LOOP for (int i = 0; i < LANES; i++) {
                int16_t value = p[i] + sign * q[i] + product(p[i] - q[i], lean);
                out[i] += (int16_t)(down * across[i]) * value;
            }
        }
}

VECTORISED static inline
void round_off(const int32_t *__restrict in, ptrdiff_t count, int bits, int32_t *__restrict out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = (in[i] + (1 << bits >> 1)) >> bits;
}

/* Add aa, ab, bb, ae, be and ee to six rows of sums, with e = source - prediction. */
VECTORISED static inline
void add_products(const int32_t *a, const int32_t *b, const int16_t *source,
                  const int32_t *prediction, ptrdiff_t count, float *sums) {
    VECTOR_LOOP for (ptrdiff_t i = 0; i < count; i++) {
        const float p = (float)a[i], q = (float)b[i], e = (float)(source[i] - prediction[i]);
        sums[i] += p * p, sums[count + i] += p * q, sums[2 * count + i] += q * q;
        sums[3 * count + i] += p * e, sums[4 * count + i] += q * e, sums[5 * count + i] += e * e;
    }
}
