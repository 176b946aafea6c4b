/* The product code: a point is its l1 norm, its position on that shell, and its signs.
 *
 * The position is not one uniform index, because real shells are not uniformly filled. It is told
 * in stages, each under trained tables:
 *
 * 1. In D4, E8 and Λ16, the Reed-Muller word that says which coordinates are odd. That leaves a
 *    magnitude 2m + parity to each coordinate, and any m will do. The even ones are put first.
 * 2. How the sum of the m divides between the two halves of the vector, then between the halves of
 *    each half, down to single coordinates. A half whose sum is zero is finished.
 *
 * Signs are raw bits. In Λ16 the sum modulo 4 implies that of the first odd coordinate.
 *
 * All the vectors of a pass go through each stage together. The same code writes and reads. */
#pragma once
#include "vectors.h"

enum { NORM_BITS = 29, ESCAPE = ALPHABET - 1, MOST_RAW_BITS = NORM_BITS - 6 };

/* A number that is coded as a symbol for its leading bits, and raw digits for the others. */
typedef struct {
    Vector *vector;
    int32_t wanted, most, value;
    uint16_t row;
    uint8_t raw_bits;
    uint8_t first, depth; /* of a split: the coordinates that it divides, 2^depth from `first` on */
} Value;

typedef struct {
    RangeCoder *coder;
    bool is_writing;
    const Codebook *codebook;
    int32_t *points;
    int32_t *halves; /* the m of each vector, those of even coordinates first */
    Value *values, *spare_values;
    /* Where there is a census: */
    int64_t *symbols;
    double *bits, booked;
} ProductCode;

static inline int ones(unsigned bits) {
    bits -= bits >> 1 & 0x5555, bits = (bits & 0x3333) + (bits >> 2 & 0x3333);
    return ((bits + (bits >> 4)) & 0x0f0f) * 0x0101 >> 8 & 0xff;
}

static inline int lowest_bit(unsigned bits) { return ones((bits & (0 - bits)) - 1); }

/* A bit for each coordinate that is not zero, among the first 16 of so many. */
static inline unsigned nonzero_bits(const int32_t *point, int count) {
    const unsigned low = v_above(v_abs(v_load(point)), v_splat(0));
    if (count <= VEC) return low & ((1u << count) - 1);
    const unsigned high = v_above(v_abs(v_load(point + VEC)), v_splat(0));
    return (low | high << VEC) & ((1u << imin(count, 2 * VEC)) - 1);
}

/* Put the bits since the last booking down to a part of this vector. */
static inline void book(ProductCode *code, const Vector *vector, int part) {
    if (!code->bits) return;
    const double now = coded_bits(code->coder);
    code->bits[vector->lattice * PARTS + part] += now - code->booked, code->booked = now;
}

static inline int code_under_row(RangeCoder *coder, const Codebook *codebook, int64_t *symbols,
                                 int row, int symbol) {
    symbol = code_symbol(coder, codebook->starts + row * (ALPHABET + 1), symbol);
    if (symbols) symbols[row * ALPHABET + symbol]++;
    return symbol;
}

/* Add a value's next raw bits, as one digit that cannot take it beyond its most. */
static void code_raw_digit(ProductCode *code, Value *v) {
    const int bits = imin(v->raw_bits, DIGIT_BITS), below = v->raw_bits -= bits;
    const int size = imin(1 << bits, ((v->most - v->value) >> below) + 1);
    v->value += code_digit(code->coder, size, (v->wanted - v->value) >> below) << below;
}

static void code_values(ProductCode *code, Value *values, int count, int part) {
    int raw_bits = 0;
    for (Value *v = values; v < values + count; v++) {
        const int head = code_under_row(code->coder, code->codebook, code->symbols, v->row,
                                        v->wanted >> v->raw_bits);
        v->value = imin(head << v->raw_bits, v->most), raw_bits = imax(raw_bits, v->raw_bits);
        book(code, v->vector, part);
    }
    for (; raw_bits > 0; raw_bits -= DIGIT_BITS)
        for (Value *v = values; v < values + count; v++)
            if (v->raw_bits) code_raw_digit(code, v), book(code, v->vector, part);
}

/* Code how far a norm is beyond its table: the length of that plus one, then its other bits. */
static int32_t code_excess(ProductCode *code, int32_t excess) {
    int length = 0;
    while (code->is_writing && (excess + 1) >> (length + 1)) length++;
    const int32_t least = (1 << code_number(code->coder, NORM_BITS, length)) - 1;
    return least + (int32_t)code_number(code->coder, least + 1, excess - least);
}

/* Keep only the vectors whose norm is not zero, and return how many they are. */
static int code_norms(ProductCode *code, Vector *vectors, int count) {
    for (int n = 0; n < count; n++) {
        const int entry = entry_of(&vectors[n]);
        const int raw_bits =
            imin(code->codebook->shifts[entry] + vectors[n].octaves, MOST_RAW_BITS);
        const int32_t most = ESCAPE << raw_bits;
        code->values[n] =
            (Value){&vectors[n], imin(vectors[n].norm, most), most, 0, NORM_ROWS + entry, raw_bits};
    }
    code_values(code, code->values, count, PART_NORM);
    int kept = 0;
    for (const Value *v = code->values; v < code->values + count; v++) {
        int32_t norm = v->value;
        if (norm == v->most)
            norm += code_excess(code, v->vector->norm - norm), book(code, v->vector, PART_NORM);
        vectors[kept] = *v->vector, vectors[kept].norm = norm;
        kept += norm != 0;
    }
    return kept;
}

static inline int group_row(const Vector *vector, int kind) {
    return (kind * CLASS_GROUPS + vector->kind / CLASSES_PER_GROUP) * ALPHABET;
}

/* Read an affine function off its values at 0 and at the powers of two. */
static int word_of(const int32_t *point, int depth) {
    int word = (point[0] & 1) << depth;
    for (int bit = 0; bit < depth; bit++) word |= ((point[1 << bit] ^ point[0]) & 1) << bit;
    return word;
}

/* Its inverse: a bit for each coordinate that a word makes odd. */
static unsigned odd_bits(int word, int depth) {
    static const unsigned HAS_BIT[] = {0xaaaa, 0xcccc, 0xf0f0, 0xff00};
    unsigned odd = 0 - (unsigned)(word >> depth);
    for (int bit = 0; bit < depth; bit++) odd ^= HAS_BIT[bit] & (0 - (unsigned)(word >> bit & 1));
    return odd & ((1u << (1 << depth)) - 1);
}

static void code_words(ProductCode *code, Vector *vectors, int count) {
    int dense = 0;
    for (Vector *vector = vectors; vector < vectors + count; vector++) {
        if (!is_dense(vector->lattice)) continue;
        const int depth = LATTICES[vector->lattice].depth;
        const int row = WORD_ROWS + group_row(vector, vector->lattice) +
                        imin(vector->norm, ALPHABET - 2 + (vector->norm & 1));
        const int word = code->is_writing ? word_of(code->points + vector->start, depth) : 0;
        code->values[dense++] = (Value){vector, word, (2 << depth) - 1, 0, row};
    }
    code_values(code, code->values, dense, PART_POSITION);
    for (const Value *v = code->values; v < code->values + dense; v++)
        v->vector->odd = odd_bits(v->value, LATTICES[v->vector->lattice].depth);
}

/* From a vector's coordinates to their m when writing, and back when reading. */
static void move_halves(const ProductCode *code, const Vector *vector) {
    const int dimension = dimension_of(vector->lattice);
    int32_t *restrict point = code->points + vector->start, *restrict halves =
                                                                code->halves + vector->start;
    if (!is_dense(vector->lattice)) {
        if (code->is_writing)
            for (int i = 0; i < dimension; i++) halves[i] = size_of(point[i]);
        else memcpy(point, halves, dimension * sizeof *point);
        return;
    }
    for (int i = 0, evens = 0, odds = dimension - ones(vector->odd); i < dimension; i++) {
        const int parity = vector->odd >> i & 1, place = parity ? odds : evens;
        if (code->is_writing) halves[place] = size_of(point[i]) >> 1;
        else point[i] = 2 * halves[place] + parity;
        odds += parity, evens += 1 - parity;
    }
}

static inline int split_kind(const Vector *vector, int first, int depth) {
    const int whole = LATTICES[vector->lattice].depth,
              kind = LATTICES[vector->lattice].first_split + depth - 1;
    const int evens = (1 << whole) - ones(vector->odd);
    return first >= evens ? kind + whole : first + (1 << depth) > evens ? kind + whole + 1 : kind;
}

/* Finish 2^depth coordinates if their sum tells all. Otherwise prepare their split, and return 1.
 */
static inline int add_split(const ProductCode *code, Value *split, Vector *vector, int first,
                            int depth, int32_t sum) {
    int32_t *halves = code->halves + vector->start + first, wanted = 0;
    if (!depth) *halves = sum;
    if (!depth || !sum) return 0;
    int raw_bits = 0;
    while (sum >> raw_bits >= ALPHABET) raw_bits++;
    for (int i = 0; i < code->is_writing << (depth - 1); i++) wanted += halves[i];
    const int row =
        SPLIT_ROWS + group_row(vector, split_kind(vector, first, depth)) + (sum >> raw_bits);
    *split = (Value){vector, wanted, sum, 0, row, raw_bits, first, depth};
    return 1;
}

/* Halve the vectors again and again, coding the sum of the first half each time. */
static void code_splits(ProductCode *code, Vector *vectors, int count) {
    Value *splits = code->values, *next = code->spare_values;
    int open = 0;
    for (Vector *vector = vectors; vector < vectors + count; vector++) {
        if (code->is_writing) move_halves(code, vector);
        else
            memset(code->halves + vector->start, 0,
                   dimension_of(vector->lattice) * sizeof(int32_t));
        const int32_t sum = imax(vector->norm - ones(vector->odd) / 2, 0);
        open += add_split(code, splits + open, vector, 0, LATTICES[vector->lattice].depth, sum);
    }
    while (open) {
        code_values(code, splits, open, PART_POSITION);
        int left = 0;
        for (const Value *v = splits; v < splits + open; v++) {
            const int depth = v->depth - 1;
            left += add_split(code, next + left, v->vector, v->first, depth, v->value);
            left += add_split(code, next + left, v->vector, v->first + (1 << depth), depth,
                              v->most - v->value);
        }
        Value *const done = splits;
        splits = next, next = done, open = left;
    }
    for (int n = 0; n < (code->is_writing ? 0 : count); n++) move_halves(code, &vectors[n]);
}

/* Code as one digit the signs of the coordinates that have a bit in `sent`. */
static void code_sign_digit(ProductCode *code, int32_t *point, unsigned sent) {
    uint32_t digit = 0;
    for (unsigned left = code->is_writing ? sent : 0, n = 0; left; left &= left - 1)
        digit |= (uint32_t)(point[lowest_bit(left)] < 0) << n++;
    digit = code_digit(code->coder, 1u << ones(sent), digit);
    for (unsigned left = code->is_writing ? 0 : sent; left; left &= left - 1, digit >>= 1)
        point[lowest_bit(left)] *= 1 - 2 * (int32_t)(digit & 1);
}

static void code_signs(ProductCode *code, const Vector *vector, int32_t dimension) {
    const unsigned implied = vector->odd && LATTICES[vector->lattice].modulus == 4
                                 ? vector->odd & (0u - vector->odd)
                                 : 0;
    int32_t *point = code->points + vector->start;
    for (int first = 0; first < dimension; first += DIGIT_BITS)
        code_sign_digit(code, point + first,
                        nonzero_bits(point + first, dimension - first) & ~implied);
    book(code, vector, PART_SIGNS);
    if (!implied || code->is_writing) return;
    uint32_t sum = 0;
    for (int i = 0; i < dimension; i++) sum += (uint32_t)point[i];
    point[lowest_bit(implied)] *= sum & 3 ? -1 : 1;
}

/* Write or read the vectors of a pass. Those that are not the origin move to the front of
 * their list, and are counted. */
static int code_vectors(ProductCode *code, Vector *vectors, int count) {
    count = code_norms(code, vectors, count);
    code_words(code, vectors, count);
    code_splits(code, vectors, count);
    for (int n = 0; n < (code->codebook->is_exact ? 0 : count); n++)
        code_signs(code, &vectors[n], dimension_of(vectors[n].lattice));
    return count;
}
