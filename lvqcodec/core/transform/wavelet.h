/* What the lifting of lifting.h works with. Factors are in units of 2^-20. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_LIFTS = 5 };

typedef struct {
    int lifts;
    int32_t weights[MOST_LIFTS], low_gain, high_gain;
} Wavelet;

typedef struct {
    int32_t *values; /* row after row, without gaps */
    int height, width;
} Plane;

/* The four bands of a level, however they are stored. A band's number is 2 × the parity of the
 * plane's rows that it stands for, plus that of the columns. */
typedef struct Subbands {
    unsigned
        present; /* a bit for each; analysis drops the others, and synthesis takes them as zero */
    /* Store row y of a band from `line`, or in synthesis fetch it into `line`. */
    void (*move_row)(const struct Subbands *bands, int band, int y, int32_t *line, int length);
    const void *owner;
} Subbands;

/* Transform the plane's rows from `first`, which is even, up to `end`. False if memory ran out. */
typedef bool Lifting(const Wavelet *wavelet, Plane plane, const Subbands *bands, int first,
                     int end);

typedef struct {
    Lifting *analyse, *synthesise;
} LiftingKernels;

extern const LiftingKernels lvq_lifting_portable, lvq_lifting_simd;
