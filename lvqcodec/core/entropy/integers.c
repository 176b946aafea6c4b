#include "entropy/integers.h"

#include <stdbool.h>

enum {
    GAIN = 1 << 10,
    LIMIT = 1 << 21,
    PRIOR = 48 * GAIN,
    SHORTEST_BATCH = 128,
    LONGEST_BATCH = 4096
};

/* One value to a bucket up to 7, and then two buckets to the octave. */
static int64_t edge(int bucket) {
    return bucket < 8 ? bucket : (int64_t)(2 + bucket % 2) << (bucket / 2 - 2);
}

static int64_t width(int bucket) {
    return bucket == INTEGER_BUCKETS - 1 ? 1 : edge(bucket + 1) - edge(bucket);
}

static int bucket_of(int64_t value) {
    int bucket = 0;
    while (bucket < INTEGER_BUCKETS - 1 && edge(bucket + 1) <= value) bucket++;
    return bucket;
}

/* Compare two products of four factors below 2^47, in digits of 16 bits. */
static bool is_product_above(const int64_t first[4], const int64_t second[4]) {
    enum { DIGITS = 12 };
    int64_t products[2][DIGITS] = {{1}, {1}};
    for (int side = 0; side < 2; side++)
        for (int n = 0; n < 4; n++) {
            int64_t carried = 0;
            for (int i = 0; i < DIGITS; i++, carried >>= 16) {
                carried += products[side][i] * (side ? second : first)[n];
                products[side][i] = carried & 0xffff;
            }
        }
    int i = DIGITS - 1;
    while (i && products[0][i] == products[1][i]) i--;
    return products[0][i] > products[1][i];
}

/* PRIOR × favour / (favour + against) is the largest t with t × against ≤ (PRIOR − t) × favour. */
static int64_t tail(int row, int bucket) {
    if (bucket == INTEGER_BUCKETS) return 0;
    const int64_t m = 2 * edge(row) + 1, k = 128 * edge(bucket), root = 3 * (m + 128) + k - 128;
    int64_t found = 0;
    for (int64_t bit = 1 << 15; bit; bit /= 2) {
        const int64_t t = found + bit;
        if (t <= PRIOR && !is_product_above((int64_t[]){t, k, root, root},
                                            (int64_t[]){9 * (PRIOR - t), m, m + 128, m + 128}))
            found = t;
    }
    return found;
}

static int64_t *counts_of(IntegerModel *model, int row) {
    for (int n = 0; n < model->row_count; n++)
        if (model->rows[n] == row) return model->counts[n];
    int64_t *counts = model->counts[model->row_count], here = tail(row, 0);
    model->rows[model->row_count++] = row;
    for (int bucket = 0; bucket < INTEGER_BUCKETS; bucket++) {
        const int64_t next = tail(row, bucket + 1);
        counts[bucket] = 1 + here - next;
        here = next;
    }
    return counts;
}

/* A reader keeps in each value what it knows so far: its bucket's edge, and then its leading digit.
 */
static void code_buckets(RangeCoder *coder, IntegerModel *model, int64_t *counts, int64_t *values,
                         size_t count) {
    for (size_t n = 0; n < count;) {
        uint32_t starts[INTEGER_BUCKETS + 1];
        const size_t grown = SHORTEST_BATCH + model->seen / 8,
                     end = n + (grown < LONGEST_BATCH ? grown : LONGEST_BATCH);
        cumulate(counts, INTEGER_BUCKETS, starts);
        for (; n < end && n < count; n++, model->seen++) {
            const int bucket = code_symbol(coder, starts, bucket_of(values[n]));
            if (coder->direction == READING) values[n] = edge(bucket);
            counts[bucket] += GAIN;
        }
        limit_counts(counts, INTEGER_BUCKETS, LIMIT);
    }
}

static void code_place_digit(RangeCoder *coder, int64_t *value, bool is_leading) {
    const int bucket = bucket_of(*value);
    const int64_t place = *value - edge(bucket), weight = ((width(bucket) - 1) >> DIGIT_BITS) + 1;
    const int64_t size = is_leading ? width(bucket) / weight : weight; /* widths are powers of 2 */
    const int64_t digit =
        code_digit(coder, (uint32_t)size, (uint32_t)(is_leading ? place / weight : place % weight));
    if (coder->direction == READING) *value += is_leading ? digit * weight : digit;
}

void lvq_code_integers(RangeCoder *coder, IntegerModel *model, int64_t expectation, int64_t *values,
                       size_t count) {
    code_buckets(coder, model, counts_of(model, bucket_of(expectation)), values, count);
    for (size_t n = 0; n < count; n++) code_place_digit(coder, &values[n], true);
    for (size_t n = 0; n < count; n++) code_place_digit(coder, &values[n], false);
}
