/* The trellis lattice: integer points of any length whose parities are a word of a convolutional
 * code. With a long memory its cells are rounder than those of Λ16.
 *
 * Bits are shifted into a register. A coordinate's parity is that of the register's bits under its
 * generator. In each period of w coordinates all but the last shift in a new bit, so the code's
 * rate is (w - 1) / w. Quiet classes take long periods, since they have few odd coordinates to
 * spare.
 *
 * One path runs through the front of a sorted pass, from state 0 and from class to class. Its
 * length is not fixed, so it has no shells. A point is told as the bits of its path, the halves of
 * its magnitudes, and its signs. The same code writes and reads. */
#pragma once
#include "product.h"

/* The periods that begin in one class. */
typedef struct {
    Vector vector;
    int32_t size;
    int period;
} Stretch;

typedef struct {
    Stretch stretches[TOP_CLASS];
    int count;
    int32_t size;
} Path;

/* Take whole periods from the front of a pass, for as long as the classes have any. */
static void cut_path(const Trellis *trellis, const int32_t *ends, Path *path) {
    path->count = path->size = 0;
    for (int top = TOP_CLASS; top > 0 && trellis->memory; top--) {
        if (ends[top] <= path->size) continue;
        const Vector vector = vector_at(path->size, TRELLIS, top);
        const int period = trellis->periods[vector.kind];
        if (!period) break;
        const int32_t size =
            imin(ends[top] - path->size + period - 1, ends[0] - path->size) / period * period;
        if (!size) break;
        path->stretches[path->count++] = (Stretch){vector, size, period};
        path->size += size;
    }
    if (path->size < SHORTEST_PATH) path->count = path->size = 0;
}

static inline const int16_t *generators_of(const Trellis *trellis, const Stretch *stretch) {
    return trellis->generators + stretch->vector.kind * LONGEST_PERIOD;
}

static inline int parity_of(unsigned bits) {
    bits ^= bits >> 8, bits ^= bits >> 4;
    return 0x6996 >> (bits & 15) & 1;
}

/* Code the bits of a stretch, which give its parities. Return the register. */
static unsigned code_parities(ProductCode *code, const Stretch *stretch, unsigned bits) {
    const Trellis *trellis = &code->codebook->trellis;
    const int16_t *generators = generators_of(trellis, stretch);
    const int states = 1 << trellis->memory, last = stretch->period - 1;
    const uint8_t *odds = trellis->odds + trellis->first_odds[stretch->vector.kind] * states;
    int32_t *point = code->points + stretch->vector.start;
    for (const int32_t *end = point + stretch->size; point < end; point += stretch->period) {
        for (int i = 0; i < last; i++) {
            const unsigned state = bits & (states - 1);
            const int parity_after_0 = parity_of(2 * state & generators[i]);
            const uint32_t frequency = (uint32_t)odds[i * states + state]
                                       << (PRECISION - ODDS_BITS);
            const int bit = code_bit(code->coder, frequency, (point[i] & 1) ^ parity_after_0);
            bits = 2 * state + bit;
            if (!code->is_writing) point[i] = parity_after_0 ^ bit;
        }
        if (!code->is_writing) point[last] = parity_of(bits & generators[last]);
    }
    book(code, &stretch->vector, PART_POSITION);
    return bits;
}

/* Code the m of each magnitude 2m + parity. */
static void code_halves(ProductCode *code, const Stretch *stretch) {
    const Trellis *trellis = &code->codebook->trellis;
    const Vector *vector = &stretch->vector;
    const uint32_t *rows = trellis->starts + 2 * vector->kind * (ALPHABET + 1);
    const int raw_bits = imin(trellis->shifts[vector->kind] + vector->octaves, MOST_RAW_BITS);
    int32_t *point = code->points + vector->start;
    for (const int32_t *end = point + stretch->size; point < end; point++) {
        const int32_t parity = *point & 1, wanted = size_of(*point) >> 1;
        const uint32_t *row = rows + parity * (ALPHABET + 1);
        int32_t half = code_symbol(code->coder, row, imin(wanted >> raw_bits, ESCAPE)) << raw_bits;
        if (half == ESCAPE << raw_bits) half += code_excess(code, wanted - half);
        else if (raw_bits) half += (int32_t)code_number(code->coder, 1 << raw_bits, wanted - half);
        if (!code->is_writing) *point = 2 * half + parity;
    }
    book(code, vector, PART_NORM);
}

static void code_path(ProductCode *code, const Path *path) {
    unsigned bits = 0;
    for (const Stretch *each = path->stretches; each < path->stretches + path->count; each++) {
        bits = code_parities(code, each, bits);
        code_halves(code, each);
        code_signs(code, &each->vector, each->size);
    }
}
