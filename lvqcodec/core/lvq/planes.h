/* What a scheme is to the decoders of tiles and frames: it reads planes, given a step. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"
#include "base/team.h"
#include "entropy/range_coder.h"

enum {
    UNIT_BITS = 12, /* a level of an 8-bit sample is 2^12 in lossy planes and steps, at any depth */
    LOSSLESS = 0,   /* the step of exact coding */
    FINEST_STEP = 4,
    COARSEST_STEP = 1 << 24,
    MOST_PLANES = 4,
};

/* Read a step as streams store it: five bits of exponent, and eleven of fraction. */
static inline bool unpack_step(uint32_t code, int32_t *step, LvqError *error) {
    const int64_t value = (int64_t)(2048 + code % 2048) << code / 2048 >> 11;
    if (code && (value < FINEST_STEP || value > COARSEST_STEP))
        return fail_damaged(error, "its step is out of range");
    *step = code ? (int32_t)value : LOSSLESS;
    return true;
}

/* The inverse, for a lossy step that unpack_step can give. */
static inline uint32_t pack_step(int32_t step) {
    const int exponent = bits_in((unsigned)step) - 1;
    return (uint32_t)(2048 * exponent + ((int64_t)step << 11 >> exponent) - 2048);
}

/* All planes lie row after row, without gaps. */
typedef struct {
    int count;
    Shape shapes[MOST_PLANES];
    int32_t step;
    /* Context for a residual. They are NULL for a picture or an intra frame. Without the
     * difference, a lossy residual has no guides. */
    const int32_t *prediction[MOST_PLANES], *difference[MOST_PLANES];
    int layer;
    int reduce; /* the finest levels to leave out; the decoded planes are so much smaller */
    int32_t *decoded[MOST_PLANES];
    Team *team;
} PlanesJob;

/* Memory that a scheme keeps from one call to the next. It starts as NULL. */
typedef struct SchemeMemory SchemeMemory;

/* The default scheme is one of these, and the papers' schemes plug in from Python as others. */
typedef struct {
    bool (*read)(void *scheme, RangeCoder *coder, const PlanesJob *job, SchemeMemory **memory,
                 LvqError *error);
    void (*free_memory)(SchemeMemory *memory); /* or NULL */
    void *scheme;
    bool can_be_lossless;
    bool has_visual_axes; /* a lossy picture's planes are then luma and two differences */
    int reducible;        /* the most that a job may reduce */
} PlaneReader;
