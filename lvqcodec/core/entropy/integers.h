/* The integer model of docs/format/entropy.md, for values up to 2^32 and a sharpness of 1. */
#pragma once
#include "entropy/range_coder.h"

enum { INTEGER_BUCKETS = 67, MOST_INTEGER_ROWS = 3 };

/* It starts as zeros. A row is set up when it is first used, and so many may be. */
typedef struct {
    int row_count, rows[MOST_INTEGER_ROWS];
    int64_t counts[MOST_INTEGER_ROWS][INTEGER_BUCKETS];
    size_t seen;
} IntegerModel;

/* Write or read a list of integers that have one expectation, in 64ths and below 2^31. */
void lvq_code_integers(RangeCoder *coder, IntegerModel *model, int64_t expectation, int64_t *values,
                       size_t count);
