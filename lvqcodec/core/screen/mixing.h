/* Adaptive probabilities, and context mixing: a weighted sum of their logits, learnt as it goes. */
#pragma once
#include "binary.h"

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address) ((void)(address))
#endif

/* A tally holds the plain frequencies of a very lopsided decision. */

#define MOST_MISSES 32 /* more would settle closer, and follow a change more slowly */

typedef struct {
    uint32_t hits, misses;
} Tally;

static inline int tally_probability(const Tally *t) {
    const uint32_t miss = (t->misses * CERTAIN + CERTAIN / 8) / (t->hits + t->misses + 1);
    return CERTAIN - (miss ? (int)miss : 1);
}

static inline int code_tallied(BinaryCoder *coder, Tally *tally, int hit) {
    hit = code_bit(coder, tally_probability(tally), hit);
    if (hit) {
        tally->hits++;
    } else if (++tally->misses == MOST_MISSES) {
        tally->hits /= 2;
        tally->misses /= 2;
    }
    return hit;
}

/* A counter is a probability that moves less with each decision that it has seen. */

#define MOST_COUNT 60 /* trades as MOST_MISSES does */

typedef struct {
    int16_t lean; /* the probability less a half */
    uint8_t count, check;
} Counter;

typedef struct {
    Counter *slots;
    int bits;
    Counter *stand_in; /* if the table is only to be looked at: a new counter */
} CounterTable;

static int32_t counter_rates[MOST_COUNT + 1];
static int16_t counter_logits[CERTAIN / 16]; /* coarse enough to stay in the cache */

static void fill_mixing_tables(void) {
    fill_logarithms();
    for (int count = 0; count <= MOST_COUNT; count++)
        counter_rates[count] = (4 << 15) / (4 * count + 5);
    for (int i = 0; i < CERTAIN / 16; i++) counter_logits[i] = (int16_t)stretch(16 * i + 8);
}

static inline uint64_t hash_pair(uint64_t a, uint64_t b) {
    const uint64_t sum = a * 0x9E3779B97F4A7C15u + b;
    return (sum ^ sum >> 32) * 0xD6E8FEB86659FD93u;
}

static inline Counter *counter_line(const CounterTable *table, uint64_t hash) {
    return &table->slots[hash >> (64 - table->bits) & ~(uint64_t)15];
}

/* Find the counter of a context that is too large for an array; take it over from any other.
 * Contexts that differ only in `key` are used together, so they share a cache line. */
static inline Counter *hashed_counter(const CounterTable *table, uint64_t hash, int key) {
    const uint8_t check = (uint8_t)((hash >> 32) + (key >> 4));
    Counter *counter = counter_line(table, hash) + ((hash >> 28 ^ key) & 15);
    if (counter->check == check) return counter;
    if (table->stand_in) return table->stand_in;
    *counter = (Counter){0, 0, check};
    return counter;
}

static inline void train_counter(Counter *counter, int bit) {
    const int target = bit ? CERTAIN / 2 - 1 : 1 - CERTAIN / 2;
    counter->lean += ((target - counter->lean) * counter_rates[counter->count] + (1 << 14)) >> 15;
    counter->count += counter->count < MOST_COUNT;
}

/* A mixer weighs each input by a sum: two terms that contexts choose, one that the input's own
 * confidence chooses, and a constant. Weights are in units of 2^-16. */

#define MOST_INPUTS 10
#define WEIGHT_SETS 64
#define CONFIDENCES 9
#define FIRST_WEIGHT 10000
#define LEAST_ERROR 1024 /* from which a mixer learns; less is slower, and no better */
#define LAST_RATE 20     /* of learning: higher follows a change sooner, and is noisier */
#define FIRST_RATE 60
#define HALF_LIFE 8192 /* the updates after which the rate is half way from first to last */

typedef struct {
    int32_t by_context[2][WEIGHT_SETS][MOST_INPUTS];
    int32_t by_confidence[CONFIDENCES][MOST_INPUTS];
    uint32_t updates;
} Mixer;

/* What is known of one binary decision. */
typedef struct {
    Mixer *mixer;
    int32_t *weights[2];
    int size, counter_count;
    int32_t logits[MOST_INPUTS];
    int32_t *own_weights[MOST_INPUTS];
    Counter *counters[MOST_INPUTS];
} Decision;

static inline void begin_decision(Decision *d, Mixer *mixer, int first_set, int second_set) {
    d->mixer = mixer;
    d->weights[0] = mixer->by_context[0][first_set];
    d->weights[1] = mixer->by_context[1][second_set];
    d->size = d->counter_count = 0;
}

static inline void add_input(Decision *d, int logit, int confidence) {
    d->own_weights[d->size] = &d->mixer->by_confidence[confidence][d->size];
    d->logits[d->size++] = logit;
}

static inline void add_logit(Decision *d, int logit, int confidence) {
    add_input(d, clip(logit, -MOST_LOGIT, MOST_LOGIT), clip(confidence, 0, CONFIDENCES - 1));
}

static inline void add_counter(Decision *d, Counter *counter) {
    d->counters[d->counter_count++] = counter;
    add_input(d, counter_logits[(CERTAIN / 2 + counter->lean) >> 4], bit_length(counter->count));
}

static inline int mix(const Decision *d) {
    int64_t sum = 0;
    for (int i = 0; i < d->size; i++) {
        const int64_t own = *d->own_weights[i];
        sum += d->logits[i] * (own + d->weights[0][i] + d->weights[1][i] + FIRST_WEIGHT);
    }
    return squash(clip(sum >> 16, -MOST_LOGIT, MOST_LOGIT));
}

static inline void train_mixer(const Decision *d, int error) {
    const int extra = (FIRST_RATE - LAST_RATE) * HALF_LIFE / (HALF_LIFE + d->mixer->updates++);
    const int32_t gain = error * (LAST_RATE + extra) >> 8;
    for (int i = 0; i < d->size; i++) {
        const int32_t change = (d->logits[i] * gain + (1 << 13)) >> 14;
        d->weights[0][i] += change;
        d->weights[1][i] += change;
        *d->own_weights[i] += change;
    }
}

/* Write `bit` or read one; learn from it, and return it. */
static inline int code_decision(BinaryCoder *coder, const Decision *d, int bit) {
    const int p = mix(d);
    bit = code_bit(coder, p, bit);
    const int error = bit * CERTAIN - p;
    if (abs(error) >= LEAST_ERROR) train_mixer(d, error);
    for (int i = 0; i < d->counter_count; i++) train_counter(d->counters[i], bit);
    return bit;
}
