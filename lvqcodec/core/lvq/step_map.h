/* Steps that vary: an offset for each block and for each level, in quarter octaves.
 *
 * A model with the setting `step_maps` lets any picture or residual have such a map. Other models
 * have only the *graded* map, a narrower one that a picture carries under `tune=visual`. */
#pragma once
#include "base/pool.h"
#include "lvq/core.h"

enum {
    MOST_OFFSET = 16,
    LEAST_BLOCK = 3, /* log2 of the side of a block, in samples of the first plane */
    BLOCK_SIZES = 4,
    GRADES = 6, /* half an octave apart */
    PLAIN_GRADE = 2,
    GRADED_BLOCK = 5,
};

typedef struct {
    const int32_t *offsets; /* by block, or NULL for no map; if all are even they cost fewer bits */
    int block;
    int32_t levels[3][MOST_LEVELS]; /* a further offset by plane and level, from the finest up */
} OffsetMap;

/* Each writes the wanted map or reads one, and gives the job its steps. A reader wants none. */
void lvq_code_step_map(Job *job, const OffsetMap *wanted, Pool *pool);
void lvq_code_graded_map(Job *job, const OffsetMap *wanted, Pool *pool);
