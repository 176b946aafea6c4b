/* The motion field of docs/format/blocks.md, and the rules that the decoder and the search share.
 */
#pragma once
#include "base/numbers.h"

enum {
    CELL = 8, /* the side of the smallest block, in luma samples */
    ROOT = 8, /* the side of the largest, in cells */
    CANDIDATES = 5,
    MOST_REFERENCES = 4,
    LONGEST = 8191, /* the limit of a vector's components, in quarter samples */
    ABSENT = -1,
    BI_WEIGHT_UNIT = 8,
    GLOBAL_TERMS = 6,
};

/* A leaf's cells take their temporal candidates; or it merges with a candidate; moves one along a
 * straight path; or has one or two vectors of its own, predicted from a candidate. */
enum { TEMPORAL, MERGE, MERGE_DELTA, UNI, BI, LEAF_KINDS };

typedef struct {
    int reference, y, x;
} Vector;

typedef struct {
    Vector first, second; /* the second's reference may be ABSENT, and it is then zero */
} Motion;

typedef struct {
    int size, kind, pick;
    Motion change;
} Leaf;

/* The choices that hold for all the blocks of a frame. */
typedef struct {
    bool overlapped;
    int bi_weight; /* a pair of references 0 and 1 weighs them as BI_WEIGHT_UNIT ± this */
    int global_motion[GLOBAL_TERMS];
} MotionTools;

/* The arrays have an item for each cell, in raster order. */
typedef struct Field {
    int rows, columns;
    int references, distances[MOST_REFERENCES]; /* each one's time less the frame's own */
    MotionTools tools;
    Motion *cells;
    Leaf *leaves;
    const Motion *temporal; /* the candidates, needed only while the cells are worked out */
} Field;

/* Fill in the temporal candidates, from the field of a frame `gap` earlier or from NULL. */
void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal);
void lvq_add_global_motion(const Field *field, Motion *temporal);
/* Work out the cells from leaves that stand at their top left cells, and spread the leaves. */
void lvq_derive(Field *field);

/* Which of a B frame's first two references is its parent: the one that was coded last. */
static inline int parent_of_b_frame(int first_layer, int second_layer) {
    return second_layer >= first_layer;
}

static inline bool is_b_frame(const Field *field) {
    return field->references > 1 && field->distances[1] > 0;
}

static inline int roots(int cells) { return divided_up(cells, ROOT); }

static inline int bounded(int64_t component) {
    return component < -LONGEST ? -LONGEST : component > LONGEST ? LONGEST : (int)component;
}

/* Multiply by to / of, rounding halves away from zero. */
static inline int scaled(int component, int64_t to, int64_t of) {
    if (to == -of) return bounded(-component); /* the usual case in a B frame */
    const int64_t twice = 2 * component * to / of;
    return bounded((twice + (twice > 0 ? 1 : -1)) / 2);
}

/* Follow a vector's straight path to another reference. */
static inline Vector scaled_to(const Field *field, Vector vector, int reference) {
    if (reference == vector.reference) return vector;
    const int to = field->distances[reference], of = field->distances[vector.reference];
    return (Vector){reference, scaled(vector.y, to, of), scaled(vector.x, to, of)};
}

static inline Vector moved(Vector vector, Vector change) {
    return (Vector){vector.reference, bounded(vector.y + change.y), bounded(vector.x + change.x)};
}

static inline Motion paired(Vector first, Vector second) { return (Motion){first, second}; }
static inline Motion alone(Vector vector) { return (Motion){vector, {ABSENT, 0, 0}}; }

static inline bool same_vector(Vector a, Vector b) {
    return a.y == b.y && a.x == b.x && a.reference == b.reference;
}

static inline bool same_motion(const Motion *a, const Motion *b) {
    return same_vector(a->first, b->first) && same_vector(a->second, b->second);
}

/* Predict a leaf's first or second vector, to the given reference, from a candidate. */
static inline Vector expected(const Field *field, const Motion *candidate, int reference,
                              bool is_second) {
    const bool prefers_second = is_second || candidate->first.reference != reference;
    if (prefers_second && candidate->second.reference == reference) return candidate->second;
    return scaled_to(field, candidate->first, reference);
}

/* Move the first vector by (y, x), and the second in proportion to its distance. */
static inline Motion shifted(const Field *field, Motion motion, int y, int x) {
    const Vector change = {motion.first.reference, y, x};
    motion.first = moved(motion.first, change);
    if (motion.second.reference != ABSENT)
        motion.second = moved(motion.second, scaled_to(field, change, motion.second.reference));
    return motion;
}

/* A cell's place in coding order: roots row by row, and Z order within a root. */
static inline int64_t coding_rank(const Field *field, int row, int column) {
    int64_t place = (int64_t)(row / ROOT) * field->columns + column / ROOT;
    for (int bit = ROOT / 2; bit; bit /= 2)
        place = 4 * place + 2 * ((row & bit) != 0) + ((column & bit) != 0);
    return place;
}

static inline const Motion *cell_before(const Field *field, int row, int column, int64_t rank) {
    if (row < 0 || row >= field->rows || column < 0 || column >= field->columns) return NULL;
    return coding_rank(field, row, column) < rank ? &field->cells[row * field->columns + column]
                                                  : NULL;
}

static inline bool is_among(const Motion *motion, const Motion *list, int count) {
    for (int n = 0; n < count; n++)
        if (same_motion(motion, &list[n])) return true;
    return false;
}

/* Fill in a block's CANDIDATES, and count those that are not mere repetitions. */
static inline int list_candidates(const Field *field, int row, int column, int size,
                                  Motion *candidates) {
    const int bottom = imin(row + size, field->rows), right = imin(column + size, field->columns);
    const int64_t here = coding_rank(field, row, column);
    const Motion still = {{0, 0, 0}, {is_b_frame(field) ? 1 : ABSENT, 0, 0}};
    const Motion *const offers[] = {
        cell_before(field, bottom - 1, column - 1, here),
        cell_before(field, row - 1, right - 1, here),
        &field->temporal[(row + bottom) / 2 * field->columns + (column + right) / 2],
        cell_before(field, row - 1, right, here),
        cell_before(field, bottom, column - 1, here),
        cell_before(field, row - 1, column - 1, here),
        &still,
    };
    int count = 0;
    for (size_t n = 0; n < sizeof offers / sizeof *offers && count < CANDIDATES; n++)
        if (offers[n] && !is_among(offers[n], candidates, count)) candidates[count++] = *offers[n];
    for (int n = count; n < CANDIDATES; n++) candidates[n] = still;
    return count;
}

/* Give all the cells of a leaf its syntax and its motion. */
static inline void fill_leaf(Field *field, int row, int column, Leaf leaf, Motion motion) {
    const int bottom = imin(row + leaf.size, field->rows),
              right = imin(column + leaf.size, field->columns);
    for (int y = row; y < bottom; y++)
        for (int x = column; x < right; x++) {
            const int at = y * field->columns + x;
            field->leaves[at] = leaf;
            field->cells[at] = leaf.kind == TEMPORAL ? field->temporal[at] : motion;
        }
}
