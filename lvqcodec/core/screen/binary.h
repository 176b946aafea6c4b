/* A binary arithmetic coder, and the logarithms of its probabilities.
 *
 * A probability is that of a 1, in units of 2^-16. A logit or a cost is in 256ths of a bit. */
#pragma once
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define CERTAIN 65536
#define MOST_LOGIT 4095

#define LOG_TABLE_BITS 12

static int16_t log_table[1 << LOG_TABLE_BITS];
static uint16_t squash_table[2 * MOST_LOGIT + 1];

/* Logarithms */

static inline int clip(int64_t value, int least, int most) {
    return value < least ? least : value > most ? most : (int)value;
}

/* 256 log2(x), from the top nine bits of x; 0 for 0. */
static inline int log_of(uint64_t x) {
    int octaves = 0;
    for (; x >> LOG_TABLE_BITS; x >>= 4) octaves += 4;
    return 256 * octaves + log_table[x];
}

static inline int bit_length(uint32_t x) { return (log_of(x) >> 8) + (x > 0); }

static inline int stretch(int p) { return log_of(p) - log_of(CERTAIN - p); }

static inline int squash(int logit) { return squash_table[logit + MOST_LOGIT]; }

static inline int cost_of(int p, int bit) { return 256 * 16 - log_of(bit ? p : CERTAIN - p); }

/* Each squaring of a number in [1, 2) gives one more bit of its logarithm. */
static int mantissa_log(uint32_t mantissa) {
    uint64_t x = (uint64_t)mantissa << 22;
    int log = 0;
    for (int i = 0; i < 8; i++) {
        x = x * x >> 30;
        log = 2 * log + (int)(x >> 31);
        x >>= x >> 31;
    }
    return log;
}

static void fill_logarithms(void) {
    int fractions[256];
    for (int i = 0; i < 256; i++) fractions[i] = mantissa_log(256 + i);
    for (int octave = 0; octave < LOG_TABLE_BITS; octave++)
        for (int x = 1 << octave; x < 2 << octave; x++)
            log_table[x] = (int16_t)(256 * octave + fractions[(x << 8 >> octave) - 256]);
    for (int logit = -MOST_LOGIT, p = 1; logit <= MOST_LOGIT; logit++) {
        while (stretch(p) < logit) p++;
        squash_table[logit + MOST_LOGIT] = (uint16_t)p;
    }
}

/* The arithmetic coder */

typedef struct {
    uint32_t low, high, value;
    const uint8_t *input; /* NULL when writing */
    uint8_t *output;
    size_t at, size;
    int out_of_memory;
    uint32_t cost; /* of all decisions so far; it wraps */
} BinaryCoder;

static inline uint8_t next_byte(BinaryCoder *coder) {
    return coder->at < coder->size ? coder->input[coder->at++] : 0;
}

static void put_byte(BinaryCoder *coder, uint8_t byte) {
    if (coder->at == coder->size) {
        uint8_t *larger = realloc(coder->output, 2 * coder->size + 4096);
        if (!larger) {
            coder->out_of_memory = 1;
            return;
        }
        coder->output = larger;
        coder->size = 2 * coder->size + 4096;
    }
    coder->output[coder->at++] = byte;
}

static void start_reading(BinaryCoder *coder, const uint8_t *input, size_t size) {
    coder->input = input;
    coder->size = size;
    for (int i = 0; i < 4; i++) coder->value = coder->value << 8 | next_byte(coder);
}

/* One byte and the zeros that a reader adds make a value between low and high. */
static void finish_writing(BinaryCoder *coder) {
    if (coder->low) put_byte(coder, (uint8_t)((coder->low >> 24) + 1));
    while (coder->at && !coder->output[coder->at - 1]) coder->at--;
}

/* Write `bit` or read one; return it. */
static inline int code_bit(BinaryCoder *coder, int p, int bit) {
    const uint32_t split = coder->low + (uint32_t)((uint64_t)(coder->high - coder->low) * p >> 16);
    if (coder->input)
        bit = coder->value <= split;
    else
        coder->cost += cost_of(p, bit);
    if (bit)
        coder->high = split;
    else
        coder->low = split + 1;
    while ((coder->low ^ coder->high) >> 24 == 0) {
        if (coder->input)
            coder->value = coder->value << 8 | next_byte(coder);
        else
            put_byte(coder, (uint8_t)(coder->low >> 24));
        coder->low <<= 8;
        coder->high = coder->high << 8 | 255;
    }
    return bit;
}
