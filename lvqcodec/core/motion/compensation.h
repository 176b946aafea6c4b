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

/* A Kaiser-windowed sinc in 256ths, for each sixteenth of a sample from the centre tap on. */
static inline int filter_tap(int phase, int tap) {
    static const int16_t UP_TO_HALF[FILTER_PHASES / 2 + 1][FILTER_TAPS] = {
        {0, 0, 0, 256, 0, 0, 0, 0},           {-1, 5, -13, 253, 15, -5, 2, 0},
        {-3, 8, -24, 250, 33, -11, 4, -1},    {-3, 11, -32, 240, 52, -17, 6, -1},
        {-4, 14, -38, 229, 72, -23, 8, -2},   {-4, 15, -42, 214, 93, -28, 10, -2},
        {-4, 15, -44, 199, 115, -34, 12, -3}, {-4, 15, -43, 179, 137, -38, 13, -3},
        {-4, 15, -41, 158, 158, -41, 15, -4},
    };
    return 2 * phase <= FILTER_PHASES ? UP_TO_HALF[phase][tap]
                                      : UP_TO_HALF[FILTER_PHASES - phase][FILTER_TAPS - 1 - tap];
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
} CompensationKernels;

extern const CompensationKernels lvq_compensation_portable, lvq_compensation_simd;
#define COMPENSATION_KERNELS IN_BEST_BUILD(lvq_compensation)
