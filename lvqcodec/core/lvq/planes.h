/* What a scheme is to the coders of tiles and frames: it reads planes, given a step. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"
#include "base/team.h"
#include "entropy/range_coder.h"
#include "lvq/sizes.h"

enum {
    UNIT_BITS = 12, /* a level of an 8-bit sample is 2^12 in lossy planes and steps, at any depth */
    LOSSLESS = 0,   /* the step of exact coding */
};

/* Memory that a scheme keeps from one call to the next. It starts as NULL. */
typedef struct Workspace Workspace;

/* All planes lie row after row, without gaps. */
typedef struct {
    int count;
    Shape shapes[MOST_PLANES];
    int32_t step;
    /* Context for a residual. They are NULL for a picture or an intra frame. */
    const int32_t *prediction[MOST_PLANES], *difference[MOST_PLANES];
    int layer;
    int reduce; /* the finest levels to leave out; the decoded planes are so much smaller */
    int32_t *decoded[MOST_PLANES];
    Team *team;
    double *census; /* or NULL: the bits by level, lattice and part, to be added to */
} PlanesJob;

/* The default scheme is one of these, and the papers' schemes plug in from Python as others. */
typedef struct {
    bool (*read)(const void *scheme, RangeCoder *coder, const PlanesJob *job, Workspace **workspace,
                 LvqError *error);
    void (*free_workspace)(const void *scheme, Workspace *workspace);
    const void *scheme;
    bool can_be_lossless;
} PlaneReader;
