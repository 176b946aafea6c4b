/* The range coder of docs/format/entropy.md, for kernels to inline.
 *
 * Each code_* function takes the value to write, which a reader ignores, and returns the value. A
 * failure is remembered in the coder, which goes on giving valid values: check once, at the end. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum { PRECISION = 24, TOTAL = 1 << PRECISION, DIGIT_BITS = 16 };

typedef enum { READING, WRITING, DRAFTING } Direction;
typedef enum { SOUND, DAMAGED, OUT_OF_MEMORY } Failure;

typedef struct {
    Direction direction;
    Failure failure;
    uint64_t low, width; /* a reader's `low` is how far its input lies above the interval's start */
    size_t shifts;       /* words that have passed through `low` */
    const uint8_t *input;
    size_t input_size;
    uint32_t *output; /* a writer's words, or a draft's start and frequency of each symbol */
    size_t count, capacity;
    bool is_cut; /* the input is only the beginning of what was written */
} RangeCoder;

static inline uint32_t input_word(const RangeCoder *coder, size_t number) {
    uint32_t word = 0;
    for (size_t at = 4 * number; at < 4 * number + 4; at++)
        word = word << 8 | (at < coder->input_size ? coder->input[at] : 0);
    return word;
}

static inline void start_coder(RangeCoder *coder, Direction direction, const uint8_t *input,
                               size_t size) {
    *coder = (RangeCoder){direction, SOUND, 0, UINT64_MAX, 0, input, size, NULL, 0, 0, false};
    coder->low = (uint64_t)input_word(coder, 0) << 32 | input_word(coder, 1);
}

/* Say whether a reader has come to the cut, so that its latest symbols may be wrong. */
static inline bool has_run_out(const RangeCoder *coder) {
    return coder->is_cut && 4 * (coder->shifts + 2) > coder->input_size;
}

/* The information that has been coded so far. For reports and the encoder's decisions only. */
static inline double coded_bits(const RangeCoder *coder) {
    return 32.0 * (double)coder->shifts + (64 - log2((double)coder->width));
}

static inline void put_word(RangeCoder *coder, uint32_t word) {
    if (coder->count == coder->capacity) {
        const size_t capacity = 2 * coder->capacity + 256;
        uint32_t *larger = realloc(coder->output, capacity * sizeof word);
        if (!larger) {
            coder->failure = OUT_OF_MEMORY;
            return;
        }
        coder->output = larger, coder->capacity = capacity;
    }
    coder->output[coder->count++] = word;
}

static inline void carry(RangeCoder *coder) {
    for (size_t i = coder->count; i > 0 && ++coder->output[i - 1] == 0; i--) continue;
}

/* Keep the part of the interval from `start` to `start + frequency`, in units of 1 / TOTAL. */
static inline void narrow(RangeCoder *coder, uint32_t start, uint32_t frequency) {
    const uint64_t unit = coder->width >> PRECISION, move = unit * start;
    if (coder->direction == READING) coder->low -= move;
    else if (coder->direction == DRAFTING) put_word(coder, start), put_word(coder, frequency);
    else if ((coder->low += move) < move) carry(coder);
    coder->width = unit * frequency;
    if (coder->width >> 32) return;
    if (coder->direction == WRITING) put_word(coder, (uint32_t)(coder->low >> 32));
    coder->low <<= 32, coder->width <<= 32;
    if (coder->direction == READING) coder->low |= input_word(coder, coder->shifts + 2);
    coder->shifts++;
}

/* A reader's input lies below TOTAL of these units, or else is damaged. */
static inline uint64_t reading_unit(RangeCoder *coder) {
    const uint64_t unit = coder->width >> PRECISION;
    if (coder->low >= unit << PRECISION) coder->failure = DAMAGED, coder->low = 0;
    return unit;
}

/* Where a reader's input lies in the interval: below TOTAL. */
static inline uint32_t quantile(RangeCoder *coder) {
    const uint64_t unit = reading_unit(coder);
    return (uint32_t)(coder->low / unit);
}

/* Code a bit, given the frequency of 1, which comes second. */
static inline int code_bit(RangeCoder *coder, uint32_t frequency, int bit) {
    const uint32_t border = TOTAL - frequency;
    if (coder->direction == READING) {
        const uint64_t unit = reading_unit(coder);
        bit = coder->low >= unit * border;
    }
    const uint32_t mask = 0u - (uint32_t)bit; /* a branch here would often be mispredicted */
    narrow(coder, border & mask, border + ((frequency - border) & mask));
    return bit;
}

/* Code a symbol under cumulative frequencies, which run from 0 to TOTAL. Quick for low symbols. */
static inline int code_symbol(RangeCoder *coder, const uint32_t *starts, int symbol) {
    if (coder->direction == READING) {
        const uint64_t unit = reading_unit(coder);
        for (symbol = 0; unit * starts[symbol + 1] <= coder->low;) symbol++;
    }
    narrow(coder, starts[symbol], starts[symbol + 1] - starts[symbol]);
    return symbol;
}

/* The same by bisection, for long alphabets. */
static inline int code_symbol_among(RangeCoder *coder, const uint32_t *starts, int size,
                                    int symbol) {
    if (coder->direction == READING) {
        const uint32_t place = quantile(coder);
        for (symbol = 0; size > 1; size -= size / 2)
            symbol += starts[symbol + size / 2] <= place ? size / 2 : 0;
    }
    narrow(coder, starts[symbol], starts[symbol + 1] - starts[symbol]);
    return symbol;
}

/* Code one of `size` equally likely values, for a size from 1 to 2^DIGIT_BITS. */
static inline uint32_t code_digit(RangeCoder *coder, uint32_t size, uint32_t digit) {
    if (size == 1) return 0;
    const uint32_t frequency = TOTAL / size;
    if (coder->direction == READING) {
        digit = quantile(coder) / frequency;
        if (digit >= size) digit = size - 1;
    }
    narrow(coder, digit * frequency, digit == size - 1 ? TOTAL - digit * frequency : frequency);
    return digit;
}

/* The same for any positive size, leading digits first. */
static inline int64_t code_number(RangeCoder *coder, int64_t size, int64_t number) {
    int64_t known = 0;
    while (size > 1) {
        const int64_t weight = ((size - 1) >> DIGIT_BITS) + 1, digits = (size - 1) / weight + 1;
        const int64_t part =
            weight * code_digit(coder, (uint32_t)digits, (uint32_t)((number - known) / weight));
        known += part;
        size = size - part < weight ? size - part : weight;
    }
    return known;
}

/* Turn `size` counts below 2^38 into size + 1 cumulative frequencies, none of them zero. */
static inline void cumulate(const int64_t *counts, int size, uint32_t *starts) {
    int64_t sum = 0;
    int largest = 0;
    for (int i = 0; i < size; i++) {
        sum += counts[i];
        if (counts[i] > counts[largest]) largest = i;
    }
    starts[0] = 0;
    for (int i = 0; i < size; i++)
        starts[i + 1] = starts[i] + 1 + (uint32_t)(counts[i] * (TOTAL - size) / (sum ? sum : 1));
    const uint32_t missing = TOTAL - starts[size];
    for (int i = largest; i < size; i++) starts[i + 1] += missing;
}

/* Halve a row of adaptive counts until its sum is within the limit. */
static inline void limit_counts(int64_t *counts, int size, int64_t limit) {
    for (;;) {
        int64_t sum = 0;
        for (int i = 0; i < size; i++) sum += counts[i];
        if (sum <= limit || sum <= size) return;
        for (int i = 0; i < size; i++) counts[i] = (counts[i] + 1) >> 1;
    }
}
