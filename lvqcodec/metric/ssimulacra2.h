/* The loops of SSIMULACRA 2 over samples. ssimulacra2.py has the rest, and explains the measure. */
#pragma once
#include <stddef.h>

#include "simd/cpu.h"

enum { RADIUS = 4, TAPS = 2 * RADIUS + 1, MOMENTS = 4, TERMS = 6 };

#define STABILISER 0.0009f /* SSIM's C₂ */

typedef struct {
    void (*to_xyb)(const float *rgb, ptrdiff_t count, float *x, float *y, float *b);
    void (*blur)(const float *values, ptrdiff_t stride, ptrdiff_t count, float *out);
    ptrdiff_t (*room_to_compare)(ptrdiff_t height, ptrdiff_t width);
    void (*compare_planes)(const float *source, const float *decoded, ptrdiff_t height,
                           ptrdiff_t width, float *room, float *sums);
} MetricKernels;

extern const MetricKernels metric_kernels_portable, metric_kernels_simd;
#define METRIC_KERNELS IN_BEST_BUILD(metric_kernels)
