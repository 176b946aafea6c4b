/* How a picture is turned before it is coded: flipped or transposed, and its colour axes rotated.
 */
#pragma once
#include "lvq/planes.h"

enum {
    TRANSPOSED = 1,
    ROWS_FLIPPED = 2, /* the flips come before the transposition */
    COLUMNS_FLIPPED = 4,
    ORIENTATIONS = 8,
    MOST_TURN = 16, /* a turn k has tan(angle / 2) = k / 32, so its sine and cosine are rational */
};

typedef struct {
    int flips;
    int turns[3]; /* in the planes of the colour axes 0 and 1, 0 and 2, 1 and 2 */
} Orientation;

static inline bool has_turns(Orientation o) { return o.turns[0] || o.turns[1] || o.turns[2]; }

/* A residual has no orientation, and only three lossy planes of one shape have turns. */
bool lvq_can_turn(const PlanesJob *job);
Orientation lvq_code_orientation(RangeCoder *coder, const PlanesJob *job, Orientation wanted);

/* Give the matrix from the planes as they are to the planes as coded, in units of 2^-20. */
void lvq_rotation(const int turns[3], int32_t matrix[3][3]);

/* Undo the flips of a plane, into one of this shape. */
void lvq_unflip(const int32_t *coded, int flips, Shape shape, int32_t *plane);
