/* All that the syntax of block motion learns as it goes. */
#pragma once
#include "clip/features.h"
#include "model/file.h"
#include "motion/odds.h"

enum {
    FAMILIES =
        4, /* P frames, and B frames that are 1, 2 or more frames after their first reference */
    BASIC_KINDS = BI + 1,
    VECTOR_CLASSES = 15,
    SPLIT_CONTEXTS = 6,
    KIND_CONTEXTS = 6,
    Y_CONTEXTS = 4, /* the class of y, up to 3, chooses the table for that of x */
    LARGEST_GLOBAL_TERM = 1023,
};

/* What a coded vector is for. */
enum { OF_DELTA, OF_UNI, OF_FIRST, OF_SECOND, VECTOR_ROLES };

typedef struct {
    Odds odds; /* of the leaves in the affine syntax; the earlier ones have the next six */
    Table split[FAMILIES][(TREE_LEVELS - 1) * SPLIT_CONTEXTS];
    Table kind[FAMILIES][TREE_LEVELS * KIND_CONTEXTS];
    Table pick[BASIC_KINDS];
    Table reference[FAMILIES][VECTOR_ROLES];
    Table y[FAMILIES][VECTOR_ROLES];
    Table x[FAMILIES][VECTOR_ROLES * Y_CONTEXTS];
    Table overlapped[FAMILIES], has_bi_weight[FAMILIES], has_global_motion[FAMILIES];
    Table bi_weight, global_motion[GLOBAL_TERMS / 2];
} MotionTables;

/* Set the tables as they stand at a key frame. Without trained arrays, they are the basic ones. */
bool lvq_start_motion_tables(MotionTables *tables, const Features *features, const Model *trained,
                             LvqError *error);

static inline int family_of(const Field *field) {
    return is_b_frame(field) ? imin(-field->distances[0], FAMILIES - 1) : 0;
}
