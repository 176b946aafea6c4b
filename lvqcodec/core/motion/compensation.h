/* Overlapped-block motion compensation (OBMC) of one plane. */
#pragma once
#include "motion/field.h"
#include "simd/cpu.h"

enum {
    REFERENCE_BITS = 14, /* frames are kept for prediction as signed samples of so many bits */
    FINE_BITS = 13,      /* the further fractional bits that a compensated plane has */
    FILTER_PHASES = 16,
    FILTER_TAPS = 8,
    CENTRE_TAP = 3,
};

/* A Kaiser-windowed sinc in 256ths, for each sixteenth of a sample from the centre tap on. That tap
 * is what the others leave, and the next is stored less a bias, so that all fit a byte. */
static const int8_t TAPS_BY_PHASE[FILTER_TAPS][FILTER_PHASES] = {
    {0, -1, -3, -3, -4, -4, -4, -4, -4, -3, -3, -2, -2, -1, -1, 0},
    {0, 5, 8, 11, 14, 15, 15, 15, 15, 13, 12, 10, 8, 6, 4, 2},
    {0, -13, -24, -32, -38, -42, -44, -43, -41, -38, -34, -28, -23, -17, -11, -5},
    {0},
    {-128, -113, -95, -76, -56, -35, -13, 9, 30, 51, 71, 86, 101, 112, 122, 125},
    {0, -5, -11, -17, -23, -28, -34, -38, -41, -43, -44, -42, -38, -32, -24, -13},
    {0, 2, 4, 6, 8, 10, 12, 13, 15, 15, 15, 15, 14, 11, 8, 5},
    {0, 0, -1, -1, -2, -2, -3, -3, -4, -4, -4, -4, -4, -3, -3, -1},
};

static inline int tap_bias(int tap) { return tap == CENTRE_TAP + 1 ? 128 : 0; }
static inline int filter_tap(int phase, int tap) {
    return TAPS_BY_PHASE[tap][phase] + tap_bias(tap);
}

typedef struct {
    Shape shape, factors; /* of the plane, and of its subsampling */
    const int16_t *references[MOST_REFERENCES];
    int dropped_bits; /* the results have FINE_BITS more than the references, less these */
    int32_t *prediction;
    int32_t *difference; /* half of that between the two references; NULL if it is not wanted */
} Compensation;

typedef struct {
    /* Returns false if memory has run out. */
    bool (*compensate)(const Field *field, const Compensation *job);
    /* For the search: filter a flattened plane along one axis. Its two ends are left as they were.
     */
    void (*interpolate)(const int16_t *samples, ptrdiff_t count, ptrdiff_t stride, int phase,
                        int16_t *out);
    /* For the search: warp a block of luma, whose width is a multiple of 16, and drop two bits. */
    void (*warp_luma)(const int16_t *plane, Shape shape, Vector vector, int top, int left,
                      Shape block, int16_t *out);
} CompensationKernels;

extern const CompensationKernels lvq_compensation_portable, lvq_compensation_simd;
#define COMPENSATION_KERNELS IN_BEST_BUILD(lvq_compensation)
