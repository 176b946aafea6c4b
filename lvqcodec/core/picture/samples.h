/* Between samples and the centred planes that schemes code.
 *
 * Lossy planes have black at −128 × 4096 and white at 127 × 4096, whatever the depth. Exact planes
 * are the samples less half their range. */
#pragma once
#include "picture/image.h"
#include "simd/cpu.h"

/* In units of 2^-20. */
typedef struct {
    int32_t terms[3][3];
} Matrix;

/* From a lossy picture's planes to red, green and blue. The first keeps the squared error. */
static const Matrix FROM_ORTHONORMAL_AXES = {
    {{605396, 741455, -428079}, {605396, 0, 856158}, {605396, -741455, -428079}}};
static const Matrix FROM_VISUAL_AXES = {
    {{599186, 998644, -138274}, {599186, -399458, -138274}, {599186, -399458, 1152281}}};

typedef struct {
    /* These two work on an image's first channel. */
    void (*to_plane)(const Image *image, bool is_exact, int32_t *plane);
    void (*from_plane)(const int32_t *plane, bool is_exact, const Image *image);
    /* Make grey or RGB of as many planes, which are used up. Exact ones have no matrix. */
    void (*from_planes)(int32_t *const *planes, const Matrix *to_rgb, const Image *image);
    /* Multiply three planes by a matrix, in place. */
    void (*mix)(int32_t *const *planes, size_t count, Matrix matrix);
    /* For the encoder, on samples up to 255: */
    void (*rgb_to_planes)(const uint8_t *rgb, size_t count, Matrix matrix, int32_t *planes);
    uint64_t (*squared_error)(const uint8_t *a, const uint8_t *b, size_t count);
} SampleKernels;

extern const SampleKernels lvq_samples_portable, lvq_samples_simd;
#define SAMPLE_KERNELS IN_BEST_BUILD(lvq_samples)
