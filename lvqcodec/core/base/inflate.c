#include "base/inflate.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_CODE = 15, END_OF_BLOCK = 256, LITERAL_CODES = 288, DISTANCE_CODES = 32 };

typedef struct {
    Bytes input;
    size_t position; /* in bits */
    uint8_t *output;
    size_t size, capacity, most;
    InflateStatus status;
} Inflater;

/* A canonical Huffman code: how many words have each length, and their symbols in order. */
typedef struct {
    uint16_t counts[LONGEST_CODE + 1], symbols[LITERAL_CODES];
} Code;

static void fail(Inflater *z, InflateStatus status) {
    if (z->status == INFLATED) z->status = status;
}

/* Up to 16 bits, lowest first. */
static unsigned peek_bits(const Inflater *z) {
    unsigned window = 0;
    for (size_t i = 0, at = z->position / 8; i < 3 && at + i < z->input.size; i++)
        window |= (unsigned)z->input.data[at + i] << 8 * i;
    return window >> z->position % 8;
}

static unsigned take_bits(Inflater *z, int count) {
    const unsigned bits = peek_bits(z) & ((1u << count) - 1);
    z->position += (size_t)count;
    if ((z->position + 7) / 8 > z->input.size) fail(z, INFLATE_DAMAGED);
    return bits;
}

static void build_code(Code *code, const uint8_t *lengths, int count) {
    int next = 0;
    memset(code->counts, 0, sizeof code->counts);
    for (int length = 1; length <= LONGEST_CODE; length++)
        for (int symbol = 0; symbol < count; symbol++)
            if (lengths[symbol] == length)
                code->symbols[next++] = (uint16_t)symbol, code->counts[length]++;
}

/* `rank` is the word so far, less the first word of its length. */
static int take_symbol(Inflater *z, const Code *code) {
    const unsigned window = peek_bits(z);
    for (int length = 1, rank = 0, passed = 0; length <= LONGEST_CODE; length++) {
        rank = 2 * rank + (int)(window >> (length - 1) & 1);
        if (rank < code->counts[length]) {
            take_bits(z, length);
            return code->symbols[passed + rank];
        }
        rank -= code->counts[length];
        passed += code->counts[length];
    }
    fail(z, INFLATE_DAMAGED);
    return 0;
}

static bool make_room(Inflater *z, size_t count) {
    if (count > z->most - z->size) fail(z, INFLATE_TOO_LONG);
    if (z->status == INFLATED && z->size + count >= z->capacity) {
        uint8_t *larger = realloc(z->output, z->capacity = 2 * (z->size + count) + 256);
        if (larger) z->output = larger;
        else fail(z, INFLATE_NO_MEMORY);
    }
    return z->status == INFLATED;
}

static void copy_stored_block(Inflater *z) {
    z->position = (z->position + 7) / 8 * 8;
    const unsigned length = take_bits(z, 16), complement = take_bits(z, 16);
    if ((length ^ complement) != 0xffff || z->position / 8 + length > z->input.size)
        fail(z, INFLATE_DAMAGED);
    if (!make_room(z, length)) return;
    memcpy(z->output + z->size, z->input.data + z->position / 8, length);
    z->size += length;
    z->position += 8 * (size_t)length;
}

/* Lengths and distances have 2^`fine` symbols to the octave, and further bits for the rest. */
static size_t take_magnitude(Inflater *z, int symbol, int fine) {
    const int extra = (symbol >> fine) - 1;
    if (extra <= 0) return (size_t)symbol;
    return ((size_t)((1 << fine) + symbol % (1 << fine)) << extra) + take_bits(z, extra);
}

static void expand_block(Inflater *z, const Code *literals, const Code *distances) {
    enum { LONGEST_MATCH = 285, FARTHEST = 29 };
    for (int symbol;
         z->status == INFLATED && (symbol = take_symbol(z, literals)) != END_OF_BLOCK;) {
        if (symbol < END_OF_BLOCK) {
            if (make_room(z, 1)) z->output[z->size++] = (uint8_t)symbol;
            continue;
        }
        const size_t length =
            symbol == LONGEST_MATCH ? 258 : 3 + take_magnitude(z, symbol - 257, 2);
        const int far = take_symbol(z, distances);
        const size_t distance = 1 + take_magnitude(z, far, 1);
        if (symbol > LONGEST_MATCH || far > FARTHEST || distance > z->size)
            fail(z, INFLATE_DAMAGED);
        if (!make_room(z, length)) return;
        for (size_t i = 0; i < length; i++, z->size++)
            z->output[z->size] = z->output[z->size - distance];
    }
}

static void fixed_codes(Code *literals, Code *distances) {
    uint8_t lengths[LITERAL_CODES];
    for (int n = 0; n < LITERAL_CODES; n++)
        lengths[n] = n < 144 ? 8 : n < 256 ? 9 : n < 280 ? 7 : 8;
    build_code(literals, lengths, LITERAL_CODES);
    memset(lengths, 5, DISTANCE_CODES);
    build_code(distances, lengths, DISTANCE_CODES);
}

static void read_codes(Inflater *z, Code *literals, Code *distances) {
    static const uint8_t ORDER[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES] = {0}, own_lengths[sizeof ORDER] = {0};
    const int literal_count = 257 + (int)take_bits(z, 5);
    const int total = literal_count + 1 + (int)take_bits(z, 5);
    const int own_count = 4 + (int)take_bits(z, 4);
    for (int n = 0; n < own_count; n++) own_lengths[ORDER[n]] = (uint8_t)take_bits(z, 3);
    Code of_lengths;
    build_code(&of_lengths, own_lengths, sizeof ORDER);
    for (int at = 0; at < total && z->status == INFLATED;) {
        const int symbol = take_symbol(z, &of_lengths);
        int length = symbol, run = 1;
        if (symbol == 16) length = at ? lengths[at - 1] : -1, run = 3 + (int)take_bits(z, 2);
        if (symbol == 17) length = 0, run = 3 + (int)take_bits(z, 3);
        if (symbol == 18) length = 0, run = 11 + (int)take_bits(z, 7);
        if (length < 0 || at + run > total) fail(z, INFLATE_DAMAGED);
        else memset(lengths + at, length, (size_t)run);
        at += run;
    }
    build_code(literals, lengths, literal_count);
    build_code(distances, lengths + literal_count, total - literal_count);
}

InflateStatus lvq_inflate(Bytes packed, size_t most, uint8_t **out, size_t *size) {
    enum { STORED, FIXED, DYNAMIC };
    Inflater z = {.input = packed, .most = most};
    for (bool is_last = false; !is_last && z.status == INFLATED;) {
        Code literals, distances;
        is_last = take_bits(&z, 1);
        const unsigned kind = take_bits(&z, 2);
        if (kind == STORED) {
            copy_stored_block(&z);
        } else if (kind <= DYNAMIC) {
            if (kind == FIXED) fixed_codes(&literals, &distances);
            else read_codes(&z, &literals, &distances);
            expand_block(&z, &literals, &distances);
        } else {
            fail(&z, INFLATE_DAMAGED);
        }
    }
    *out = z.output;
    *size = z.size;
    return z.status;
}
