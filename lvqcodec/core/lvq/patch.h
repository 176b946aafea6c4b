/* A patch: changes to a few of the networks' weights, which a picture may carry for itself. */
#pragma once
#include "base/pool.h"
#include "lvq/core.h"

enum {
    PATCH_PARTS =
        7, /* the filters' weights, and then the weights and the biases of each other layer */
    PATCH_AMOUNTS = 16,
    MOST_CHANGES = 255, /* for each predictor */
};

typedef struct {
    int role, use, part;
    int place;  /* in the model's array, in row-major order */
    int amount; /* one of the sizes below, with a sign */
} WeightChange;

static inline int patch_amount(int number) { return (2 + number % 2) << (4 + number / 2); }

/* Write these changes or read some, and return the mode as they leave it; NULL if memory ran out.
 */
const Mode *lvq_code_patch(RangeCoder *coder, const Mode *mode, const WeightChange *changes,
                           int count, Pool *pool);
