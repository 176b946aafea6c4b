/* From a frame of Y, U and V to the pixels of a window, resampled and converted row by row. */
#pragma once
#include "picture/image.h"
#include "simd/cpu.h"

/* Along one axis, pixel i is the sum over t of weights[t][i] × sample[starts[i] + t]. */
typedef struct {
    int taps;
    const int32_t *starts;
    const float *weights;
} Filter;

typedef struct {
    Image planes[3];
    Filter down[3], across[3];
    float matrix[3][4]; /* from Y, U, V and a 1 to red, green and blue of 8 bits */
    Shape shape;        /* of the result */
    float *scratch;     /* for a row of luma, and three of the result */
} Painting;

typedef struct {
    /* A pixel is red × 2^16 + green × 2^8 + blue. */
    void (*paint)(const Painting *painting, uint32_t *pixels);
} PaintKernels;

extern const PaintKernels lvq_paint_portable, lvq_paint_simd;
#define PAINT_KERNELS IN_BEST_BUILD(lvq_paint)
