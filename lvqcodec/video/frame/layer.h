/* A layer of the loop filter. Channels go in pairs of int16, each pair in the room of one int32,
 * and a row holds its pairs `pitch` apart. */
#pragma once
#include <stddef.h>
#include <stdint.h>

enum {
    SIDE = 3,
    WEIGHT_BITS = 12,
    MOST_PAIRS = 16,
    RUN = 32, /* a row is worked on in whole runs, and read up to SIDE - 1 places beyond them */
};

typedef struct {
    const int32_t *weights; /* [outputs][SIDE][SIDE][pairs] */
    const int32_t *biases;
    int pairs, outputs;
    int16_t least; /* 0 rectifies; INT16_MIN leaves the layer linear */
} Convolution;

typedef void ConvolveRow(const Convolution *layer, const int32_t *const rows[SIDE], ptrdiff_t pitch,
                         ptrdiff_t width, int32_t *out);

extern ConvolveRow *const PORTABLE_CONVOLUTION, *const SIMD_CONVOLUTION;
