/* The motion field of docs/format/blocks.md, and the rules that the decoder and the search share.
 */
#pragma once
#include "motion/vector.h"

enum {
    CELL = 8, /* the side of the smallest block, in luma samples */
    ROOT = 8, /* the side of the largest, in cells */
    TREE_LEVELS = 4,
    MOST_REFERENCES = 4,
    BI_WEIGHT_UNIT = 8,
    GLOBAL_TERMS = 6,
    CELL_SLOPE_UNIT = 1 << (SLOPE_BITS - 6), /* over a block, a term makes an eighth of a sample */
};

/* How a leaf gets its motion. */
enum {
    TEMPORAL,    /* each cell takes its temporal candidate */
    MERGE,       /* it takes a candidate */
    MERGE_DELTA, /* the same, with a change of speed along a straight path */
    UNI,         /* it has a vector of its own, predicted from a candidate */
    BI,          /* it has two */
    MERGE_SHIFT, /* both of a candidate's vectors change alike: the content has left the path */
    LEAF_KINDS,
};

/* How a square of the tree is cut. Halves are leaves. */
enum { WHOLE, QUARTERS, TOP_AND_BOTTOM, LEFT_AND_RIGHT, PARTITIONS };

/* In cells. It may reach beyond the grid. */
typedef struct {
    int row, column, height, width;
} Block;

typedef struct {
    int16_t height, width, kind, pick;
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

/* Which of a B frame's first two references is its parent: the one that was coded last. */
static inline int parent_of_b_frame(int first_layer, int second_layer) {
    return second_layer >= first_layer;
}

static inline bool is_b_frame(const Field *field) {
    return field->references > 1 && field->distances[1] > 0;
}

static inline int roots(int cells) { return divided_up(cells, ROOT); }

static inline Block square(int row, int column, int side) {
    return (Block){row, column, side, side};
}

/* 0 for a root and its halves. */
static inline int level_of(Block block) {
    return TREE_LEVELS - bits_in((unsigned)imax(block.height, block.width));
}

static inline bool is_inside(const Field *field, Block block) {
    return block.row < field->rows && block.column < field->columns;
}

/* Where a block ends in the grid. */
static inline int bottom_of(const Field *field, Block block) {
    return imin(block.row + block.height, field->rows);
}
static inline int right_of(const Field *field, Block block) {
    return imin(block.column + block.width, field->columns);
}

/* The index of the cell at a block's centre. */
static inline int centre_of(const Field *field, Block block) {
    return (block.row + bottom_of(field, block)) / 2 * field->columns +
           (block.column + right_of(field, block)) / 2;
}

static inline int part_count(int partition) {
    return partition == WHOLE ? 1 : partition == QUARTERS ? 4 : 2;
}

static inline Block sub_block(Block block, int partition, int number) {
    if (partition == QUARTERS || partition == LEFT_AND_RIGHT) {
        block.width /= 2;
        block.column += number % 2 * block.width;
        number /= 2;
    }
    if (partition == QUARTERS || partition == TOP_AND_BOTTOM) {
        block.height /= 2;
        block.row += number * block.height;
    }
    return block;
}

/* The partition of a square, from the leaf at its top left cell. */
static inline int partition_of(const Leaf *leaf, int side) {
    if (leaf->width == side) return leaf->height == side ? WHOLE : TOP_AND_BOTTOM;
    return leaf->height == side ? LEFT_AND_RIGHT : QUARTERS;
}

static inline Motion no_motion(const Field *field) {
    return paired(translation(0, 0, 0), translation(is_b_frame(field) ? 1 : ABSENT, 0, 0));
}

static inline Pivot pivot_of(const Field *field, Block block) {
    return (Pivot){(block.row + bottom_of(field, block)) * CELL / 2,
                   (block.column + right_of(field, block)) * CELL / 2,
                   CELL_SLOPE_UNIT / imax(block.height, block.width)};
}

/* Follow a vector's straight path to another reference. */
static inline Vector scaled_to(const Field *field, Vector vector, int reference) {
    if (reference == vector.reference) return vector;
    return scaled_vector(vector, reference, field->distances[reference],
                         field->distances[vector.reference]);
}

/* Predict a leaf's first or second vector, to the given reference, from a candidate. */
static inline Vector expected(const Field *field, const Motion *candidate, int reference,
                              bool is_second) {
    const bool prefers_second = is_second || candidate->first.reference != reference;
    if (prefers_second && candidate->second.reference == reference) return candidate->second;
    return scaled_to(field, candidate->first, reference);
}

/* Change the first vector, and the second in proportion to its distance. */
static inline Motion with_delta(const Field *field, Motion motion, Vector change, Pivot pivot) {
    const int *distances = field->distances;
    motion.first = changed(motion.first, change, pivot, 1, 1);
    if (motion.second.reference != ABSENT)
        motion.second = changed(motion.second, change, pivot, distances[motion.second.reference],
                                distances[motion.first.reference]);
    return motion;
}

/* Change both alike. */
static inline Motion with_shift(Motion motion, Vector change, Pivot pivot) {
    motion.first = changed(motion.first, change, pivot, 1, 1);
    if (motion.second.reference != ABSENT)
        motion.second = changed(motion.second, change, pivot, 1, 1);
    return motion;
}

/* The motion that a leaf makes of its candidate. */
static inline Motion leaf_motion(const Field *field, const Leaf *leaf, const Motion *candidate,
                                 Pivot pivot) {
    const Vector first = leaf->change.first, second = leaf->change.second;
    if (leaf->kind <= MERGE) return *candidate;
    if (leaf->kind == MERGE_DELTA) return with_delta(field, *candidate, first, pivot);
    if (leaf->kind == MERGE_SHIFT) return with_shift(*candidate, first, pivot);
    Motion motion =
        alone(changed(expected(field, candidate, first.reference, false), first, pivot, 1, 1));
    if (leaf->kind == BI)
        motion.second =
            changed(expected(field, candidate, second.reference, true), second, pivot, 1, 1);
    return motion;
}

/* Give all the cells of a block its leaf and their motion. A temporal leaf ignores the candidate.
 */
static inline void fill_leaf(Field *field, Block block, const Leaf *leaf, const Motion *candidate) {
    const Motion motion = leaf_motion(field, leaf, candidate, pivot_of(field, block));
    for (int y = block.row; y < bottom_of(field, block); y++)
        for (int x = block.column; x < right_of(field, block); x++) {
            const int at = y * field->columns + x;
            field->leaves[at] = *leaf;
            field->cells[at] = leaf->kind == TEMPORAL ? field->temporal[at] : motion;
        }
}
