/* The merge candidates of a block: the different motions around it, in space and in time. */
#pragma once
#include "motion/field.h"

enum { CANDIDATES = 5 };

/* What offers a candidate, in the order of the list. */
enum {
    FROM_LEFT,
    FROM_ABOVE,
    FROM_TIME,
    FROM_ABOVE_RIGHT,
    FROM_BELOW_LEFT,
    FROM_ABOVE_LEFT,
    FROM_REST,
    OFFERS
};

typedef struct {
    int count; /* the candidates beyond it have no motion */
    Motion candidates[CANDIDATES];
    int sources[CANDIDATES],
        votes[CANDIDATES]; /* the first that has offered each, and how many have */
} MergeList;

/* A cell's place in coding order: roots row by row, and Z order within a root. */
static inline int64_t coding_rank(const Field *field, int row, int column) {
    static const uint8_t SPREAD_BITS[ROOT] = {0, 1, 4, 5, 16, 17, 20, 21};
    const int64_t root = (int64_t)(row / ROOT) * field->columns + column / ROOT;
    return root * ROOT * ROOT + 2 * SPREAD_BITS[row % ROOT] + SPREAD_BITS[column % ROOT];
}

static inline const Motion *cell_at(const Field *field, int row, int column) {
    if (row < 0 || row >= field->rows || column < 0 || column >= field->columns) return NULL;
    return &field->cells[row * field->columns + column];
}

static inline const Motion *cell_before(const Field *field, int row, int column, Block block) {
    const Motion *cell = cell_at(field, row, column);
    return cell && coding_rank(field, row, column) < coding_rank(field, block.row, block.column)
               ? cell
               : NULL;
}

static inline void offer(MergeList *list, const Motion *motion, int source) {
    int n = 0;
    while (n < list->count && !same_motion(motion, &list->candidates[n])) n++;
    if (n < list->count) {
        list->votes[n]++;
    } else if (n < CANDIDATES) {
        list->candidates[n] = *motion;
        list->sources[n] = source;
        list->votes[n] = 1;
        list->count++;
    }
}

static inline void list_candidates(const Field *field, Block block, MergeList *list) {
    const int top = block.row, left = block.column, bottom = bottom_of(field, block),
              right = right_of(field, block);
    const Motion still = no_motion(field);
    const Motion *const offers[OFFERS] = {
        [FROM_LEFT] = cell_at(field, bottom - 1, left - 1),
        [FROM_ABOVE] = cell_at(field, top - 1, right - 1),
        [FROM_TIME] = &field->temporal[centre_of(field, block)],
        [FROM_ABOVE_RIGHT] = cell_before(field, top - 1, right, block),
        [FROM_BELOW_LEFT] = cell_before(field, bottom, left - 1, block),
        [FROM_ABOVE_LEFT] = cell_at(field, top - 1, left - 1),
        [FROM_REST] = &still,
    };
    list->count = 0;
    for (int source = 0; source < OFFERS; source++)
        if (offers[source]) offer(list, offers[source], source);
    for (int n = list->count; n < CANDIDATES; n++) list->candidates[n] = still;
}
