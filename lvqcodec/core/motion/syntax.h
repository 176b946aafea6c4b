/* The code of a frame's block motion, for writing and reading alike. */
#pragma once
#include "clip/features.h"
#include "motion/tables.h"

typedef struct {
    const Field *parent; /* NULL if that is an intra frame */
    int gap;             /* the frame's time less its parent's */
    const Field *wanted; /* the tools and leaves to write; NULL for a reader */
} MotionJob;

/* `field` comes with its size, its distances and its memory, and gets its tools, leaves and cells.
 */
bool lvq_code_motion(RangeCoder *coder, MotionTables *tables, const Features *features,
                     MotionJob job, Field *field, LvqError *error);
