/* Passes over the whole planes of a frame. Sums and products wrap around. */
#pragma once
#include "frame/syntax.h"
#include "motion/compensation.h"

enum {
    LOSSY_BITS = 8 + UNIT_BITS,
    STORED_LEVEL = 1 << (REFERENCE_BITS - 8), /* of an 8-bit sample, in a reference */
    STORED_BLACK = -128 * STORED_LEVEL,
    STORED_WHITE = 127 * STORED_LEVEL,
};

/* The bits of the planes that a scheme codes. */
static inline int plane_bits(int depth, bool lossless) { return lossless ? depth : LOSSY_BITS; }

typedef struct {
    /* Round a plane for keeping as a reference, and clip it to black and white. */
    void (*store)(const int32_t *plane, size_t count, int depth, bool lossless, int16_t *stored);
    void (*weigh)(const int16_t *stored, size_t count, Weight weight, bool is_luma,
                  int16_t *weighted);
    /* These two apply a chroma gain and undo it, and may do so in place. */
    void (*magnify)(const int32_t *plane, size_t count, int gain, int32_t *magnified);
    void (*demagnify)(const int32_t *magnified, size_t count, int gain, int32_t *plane);
    void (*add)(const int32_t *residual, size_t count, int32_t *plane);
    /* For the encoder: sum (a − b)², not exactly. b may be NULL. */
    double (*energy)(const int32_t *a, const int32_t *b, Shape shape);
} PlaneKernels;

extern const PlaneKernels lvq_planes_portable, lvq_planes_simd;
#define PLANE_KERNELS IN_BEST_BUILD(lvq_planes)
