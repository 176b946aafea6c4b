/* The innermost loops of the look-ahead, in plain C that compilers vectorise. */
#pragma once
#include <stddef.h>

#include "simd/cpu.h"

enum { SIDE = 8, AREA = SIDE * SIDE, REACH = 2, SPAN = 2 * REACH + 1 };

typedef struct {
    void (*block_energies)(const float *block, const float *dct, float *out);
    void (*survival)(const float *source, const float *residual, float threshold, float *copied,
                     float *coded);
    void (*squared_gaps)(const int32_t *own, const int32_t *other, int count, float scale,
                         float *out);
    void (*add_neighbour)(const float *squares, ptrdiff_t pitch, const int32_t *own,
                          const int32_t *other, int count, float strength, float *column_sums,
                          float *moves, float *weights);
} SpectrumKernels;

extern const SpectrumKernels spectrum_kernels_portable, spectrum_kernels_simd;
#define SPECTRUM_KERNELS IN_BEST_BUILD(spectrum_kernels)
