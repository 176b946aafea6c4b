/* What is known of a block before its symbols: its shape, its neighbours, and its candidates. */
#pragma once
#include "motion/merge.h"

enum {
    GAP_CLASSES = 8,
    UNLIKE = GAP_CLASSES, /* the gap between motions that have no reference in common */
    MISSING,              /* or of which one is outside the grid */
    GAPS,
    DESCRIBED_CANDIDATES = 3,
    MOST_VOTES = 3,
    CONTEXTS = 13 + DESCRIBED_CANDIDATES,
    CONTEXT_ROWS = 259,
};

/* The values of all the contexts are numbered one after another, as rows of the weights. */
typedef struct {
    int rows[CONTEXTS];
    int count, next_row;
} Contexts;

static inline void add_context(Contexts *contexts, int value, int values) {
    contexts->rows[contexts->count++] = contexts->next_row + value;
    contexts->next_row += values;
}

/* The class of the distance between two motions at a cell, in their first vectors. */
static inline int gap_between(const Motion *a, const Motion *b, int row, int column) {
    if (!a || !b) return MISSING;
    const Vector one =
        a->first.reference == b->second.reference && a->first.reference != b->first.reference
            ? b->second
            : b->first;
    if (one.reference != a->first.reference) return UNLIKE;
    const int y = row * CELL, x = column * CELL;
    const int gap =
        abs(y_at(a->first, y, x) - y_at(one, y, x)) + abs(x_at(a->first, y, x) - x_at(one, y, x));
    return imin(bits_in((unsigned)gap), GAP_CLASSES - 1);
}

/* 0 if the neighbour is outside the grid, and else 1 to 3 as its side is shorter, equal or longer.
 */
static inline int side_context(int theirs, int ours) {
    return theirs ? 2 + (theirs > ours) - (theirs < ours) : 0;
}

static inline int change_class(const Leaf *leaf) {
    return imin(bits_in((unsigned)(abs(leaf->change.first.y) + abs(leaf->change.first.x))),
                GAP_CLASSES - 1);
}

static inline int form_of(const Motion *motion) {
    return 2 * (motion->second.reference != ABSENT) + has_slopes(motion->first);
}

static inline void add_place(Contexts *contexts, const Field *field, Block block) {
    const int side = imax(block.height, block.width), level = level_of(block);
    const int quarter = 2 * (block.row / side % 2) + block.column / side % 2;
    const bool is_second_half = (block.row | block.column) % side;
    const int shape =
        block.height == block.width ? 0 : 1 + 2 * (block.height > block.width) + is_second_half;
    const int family = is_b_frame(field) ? imin(bits_in((unsigned)-field->distances[0]), 4) : 0;
    const int overhang = (2 * (field->rows - block.row) <= block.height) +
                         2 * (2 * (field->columns - block.column) <= block.width);
    add_context(contexts, 5 * level + shape, 5 * TREE_LEVELS);
    add_context(contexts, 5 * level + family, 5 * TREE_LEVELS);
    add_context(contexts, overhang ? 4 + overhang : level ? 1 + quarter : 0, 8);
}

static inline void add_leaves(Contexts *contexts, const Field *field, const Field *parent,
                              Block block) {
    static const Leaf NONE = {.kind = LEAF_KINDS};
    const Leaf *here = &field->leaves[block.row * field->columns + block.column];
    const Leaf *left = block.column ? here - 1 : &NONE,
               *above = block.row ? here - field->columns : &NONE;
    const Leaf *earlier = parent ? &parent->leaves[centre_of(field, block)] : &NONE;
    const int doublings = bits_in((unsigned)(earlier->height * earlier->width)) -
                          bits_in((unsigned)(block.height * block.width));
    add_context(
        contexts,
        4 * side_context(left->height, block.height) + side_context(above->width, block.width), 16);
    add_context(contexts, left->kind * (LEAF_KINDS + 1) + above->kind,
                (LEAF_KINDS + 1) * (LEAF_KINDS + 1));
    add_context(contexts, imax(change_class(left), change_class(above)), GAP_CLASSES);
    add_context(contexts, parent ? 5 + clipped(doublings, -4, 3) : 0, 9);
    add_context(contexts, earlier->kind, LEAF_KINDS + 1);
}

/* How far the neighbours are from each other and from their temporal candidates, and how much those
 * vary in the block. */
static inline void add_gaps(Contexts *contexts, const Field *field, Block block) {
    const int top = block.row, first = block.column, bottom = bottom_of(field, block) - 1,
              last = right_of(field, block) - 1;
    const Motion *left = cell_at(field, bottom, first - 1), *above = cell_at(field, top - 1, last);
    const Motion *upper = &field->temporal[top * field->columns],
                 *lower = &field->temporal[bottom * field->columns];
    const int row = (top + bottom + 1) / 2, column = (first + last + 1) / 2;
    add_context(contexts, gap_between(left, above, row, column), GAPS);
    add_context(contexts, gap_between(left, &lower[first], bottom, first), GAPS);
    add_context(contexts, gap_between(above, &upper[last], top, last), GAPS);
    add_context(contexts,
                imax(gap_between(&upper[first], &lower[last], row, column),
                     gap_between(&upper[last], &lower[first], row, column)),
                GAPS);
}

static inline Contexts contexts_of(const Field *field, const Field *parent, Block block,
                                   const MergeList *merge) {
    Contexts contexts = {.count = 0};
    add_place(&contexts, field, block);
    add_leaves(&contexts, field, parent, block);
    add_gaps(&contexts, field, block);
    add_context(&contexts, 4 * form_of(&merge->candidates[0]) + form_of(&merge->candidates[1]), 16);
    for (int n = 0; n < DESCRIBED_CANDIDATES; n++) {
        const int standing = n < merge->count ? 1 + merge->sources[n] * MOST_VOTES +
                                                    imin(merge->votes[n], MOST_VOTES) - 1
                                              : 0;
        add_context(&contexts, standing, 1 + OFFERS * MOST_VOTES);
    }
    return contexts;
}
