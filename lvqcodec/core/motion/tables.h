/* The adaptive tables of block motion, and what chooses among them. */
#pragma once
#include "entropy/adaptive.h"
#include "model/file.h"
#include "motion/field.h"

enum {
    FAMILIES =
        4, /* P frames, and B frames that are 1, 2 or more frames after their first reference */
    TREE_LEVELS = 4,
    VECTOR_CLASSES = 15,
    SPLIT_CONTEXTS = 6,
    KIND_CONTEXTS = 6,
    Y_CONTEXTS = 4, /* the class of y, up to 3, chooses the table for that of x */
    LARGEST_GLOBAL_TERM = 1023,
};

/* What a coded vector is for. */
enum { OF_DELTA, OF_UNI, OF_FIRST, OF_SECOND, VECTOR_ROLES };

typedef struct {
    Table split[FAMILIES][(TREE_LEVELS - 1) * SPLIT_CONTEXTS];
    Table kind[FAMILIES][TREE_LEVELS * KIND_CONTEXTS];
    Table pick[LEAF_KINDS];
    Table reference[FAMILIES][VECTOR_ROLES];
    Table y[FAMILIES][VECTOR_ROLES];
    Table x[FAMILIES][VECTOR_ROLES * Y_CONTEXTS];
    Table overlapped[FAMILIES], has_bi_weight[FAMILIES], has_global_motion[FAMILIES];
    Table bi_weight, global_motion[GLOBAL_TERMS / 2];
} MotionTables;

/* Set the tables as they stand at a key frame: from the trained arrays, or given NULL the basic
 * ones. */
bool lvq_start_motion_tables(MotionTables *tables, const Model *trained, LvqError *error);

static inline int family_of(const Field *field) {
    return is_b_frame(field) ? imin(-field->distances[0], FAMILIES - 1) : 0;
}

/* Whether the parent is split here, and how many of the blocks to the left and above are. */
static inline int split_context(const Field *field, int row, int column, int size, bool hint) {
    const Leaf *here = &field->leaves[row * field->columns + column];
    const int left = column > 0 && here[-1].size < size;
    const int above = row > 0 && here[-field->columns].size < size;
    return hint + 2 * (left + above);
}

/* The leaves to the left and above, in either order, as temporal, merged or with a change. */
static inline int kind_context(const Field *field, int row, int column) {
    const Leaf *here = &field->leaves[row * field->columns + column];
    int left = column ? imin(here[-1].kind, MERGE_DELTA) : MERGE;
    const int above = row ? imin(here[-field->columns].kind, MERGE_DELTA) : left;
    if (!column) left = above;
    return left + above + (imin(left, above) > 0);
}
