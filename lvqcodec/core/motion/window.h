/* The windows of overlapped-block motion compensation (OBMC), shared with the search. */
#pragma once
#include "motion/field.h"

enum {
    FULL_WEIGHT = 64, /* along one axis, away from a window's edges */
    OVERLAP = 4,      /* how far a window reaches beyond its block, in luma samples */
    WIDEST_WINDOW = ROOT * CELL + 2 * OVERLAP,
};

typedef struct {
    int length; /* of the plane */
    int cell, overlap;
    int16_t ramp[2 * OVERLAP]; /* the weights of a rising edge */
} Axis;

/* `factor` is that of the plane's subsampling: 1, 2 or 4. */
static inline Axis axis_of(int length, int factor, bool overlapped) {
    static const int16_t RAMPS[3][2 * OVERLAP] = {
        {4, 8, 14, 24, 40, 50, 56, 60}, {6, 19, 45, 58}, {12, 52}};
    Axis axis = {length, CELL / factor, OVERLAP / factor, {0}};
    for (int i = 0; i < 2 * axis.overlap; i++)
        axis.ramp[i] = overlapped ? RAMPS[factor / 2][i] : i < axis.overlap ? 0 : FULL_WEIGHT;
    return axis;
}

/* How far the edge before sample `edge` has risen at a sample. Planes end without a ramp. */
static inline int risen(const Axis *axis, int edge, int at) {
    if (edge >= axis->length || at < edge - axis->overlap) return 0;
    if (edge == 0 || at >= edge + axis->overlap) return FULL_WEIGHT;
    return axis->ramp[at - edge + axis->overlap];
}

/* A window is one edge less the next, so the windows of any tiling sum to FULL_WEIGHT. */
static inline int16_t window_weight(const Axis *axis, int cell, int cells, int at) {
    return (int16_t)(risen(axis, cell * axis->cell, at) -
                     risen(axis, (cell + cells) * axis->cell, at));
}
