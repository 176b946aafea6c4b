/* The operations on a Vec in plain C: their definition. Sums and products wrap around. */

typedef union {
    int32_t lane[VEC];
    int16_t half[2 * VEC];
} Vec;

#define LANEWISE(value)                                                                            \
    Vec r;                                                                                         \
    for (int i = 0; i < VEC; i++) r.lane[i] = (int32_t)(value);                                    \
    return r
#define HALFWISE(value)                                                                            \
    Vec r;                                                                                         \
    for (int i = 0; i < 2 * VEC; i++) r.half[i] = (int16_t)(value);                                \
    return r

INLINE Vec v_load(const void *from) {
    Vec r;
    memcpy(&r, from, sizeof r);
    return r;
}
INLINE void v_store(void *to, Vec a) { memcpy(to, &a, sizeof a); }
INLINE Vec v_load_fours(const int32_t *a, const int32_t *b) { LANEWISE(i < 4 ? a[i] : b[i - 4]); }
INLINE Vec v_splat(int32_t x) { LANEWISE(x); }

/* On lanes of 32 bits. */
INLINE Vec v_add(Vec a, Vec b) { LANEWISE((uint32_t)a.lane[i] + (uint32_t)b.lane[i]); }
INLINE Vec v_sub(Vec a, Vec b) { LANEWISE((uint32_t)a.lane[i] - (uint32_t)b.lane[i]); }
INLINE Vec v_or(Vec a, Vec b) { LANEWISE(a.lane[i] | b.lane[i]); }
INLINE Vec v_and(Vec a, Vec b) { LANEWISE(a.lane[i] & b.lane[i]); }
INLINE Vec v_abs(Vec a) {
    LANEWISE(a.lane[i] < 0 ? 0u - (uint32_t)a.lane[i] : (uint32_t)a.lane[i]);
}
INLINE Vec v_shift(Vec a, Vec bits) { LANEWISE(a.lane[i] >> bits.lane[i]); }
/* Multiply by a factor in units of 2^-20, and round. */
INLINE Vec v_times(Vec a, int32_t factor) {
    LANEWISE(((int64_t)a.lane[i] * factor + (1 << 19)) >> 20);
}
INLINE int32_t v_sum(Vec a) {
    uint32_t sum = 0;
    for (int i = 0; i < VEC; i++) sum += (uint32_t)a.lane[i];
    return (int32_t)sum;
}
/* A bit for each lane in which a > b. */
INLINE unsigned v_above(Vec a, Vec b) {
    unsigned bits = 0;
    for (int i = 0; i < VEC; i++) bits |= (unsigned)(a.lane[i] > b.lane[i]) << i;
    return bits;
}

/* Between lanes and pairs. */
INLINE Vec v_pair(Vec a, Vec b) { HALFWISE(i & 1 ? b.lane[i / 2] : a.lane[i / 2]); }
INLINE int32_t saturated(int32_t x) {
    return x < INT16_MIN ? INT16_MIN : x > INT16_MAX ? INT16_MAX : x;
}
INLINE Vec v_pair_saturated(Vec a, Vec b) {
    HALFWISE(saturated(i & 1 ? b.lane[i / 2] : a.lane[i / 2]));
}
/* The second of each pair of a, with the first of each pair of b. */
INLINE Vec v_straddle(Vec a, Vec b) { HALFWISE(i & 1 ? b.half[i - 1] : a.half[i + 1]); }

/* On the halves of 16 bits. */
INLINE Vec v_add16(Vec a, Vec b) { HALFWISE(a.half[i] + b.half[i]); }
INLINE Vec v_sub16(Vec a, Vec b) { HALFWISE(a.half[i] - b.half[i]); }
INLINE Vec v_max16(Vec a, Vec b) { HALFWISE(a.half[i] > b.half[i] ? a.half[i] : b.half[i]); }
INLINE Vec v_abs16(Vec a) { HALFWISE(a.half[i] < 0 ? -a.half[i] : a.half[i]); }
INLINE Vec v_halve16(Vec a) { HALFWISE((int16_t)(a.half[i] + 1) >> 1); }
INLINE Vec v_low_product16(Vec a, Vec b) { HALFWISE(a.half[i] * b.half[i]); }
INLINE Vec v_high_product16(Vec a, Vec b) { HALFWISE(a.half[i] * b.half[i] >> 16); }
INLINE Vec v_min16(Vec a, Vec b) { HALFWISE(a.half[i] < b.half[i] ? a.half[i] : b.half[i]); }
INLINE Vec v_equal16(Vec a, Vec b) { HALFWISE(-(a.half[i] == b.half[i])); }
/* 256 times the entries, for places below 16. */
INLINE Vec v_look_up16(const int8_t *table, Vec places) { HALFWISE(256 * table[places.half[i]]); }
INLINE Vec v_shift16(Vec a, int bits) { HALFWISE(a.half[i] >> bits); }
/* a × b / 2^15, rounded. They must not both be −2^15. */
INLINE Vec v_fraction16(Vec a, Vec b) { HALFWISE(((a.half[i] * b.half[i] >> 14) + 1) >> 1); }
/* Add the 16 whole products to as many sums. */
INLINE void v_accumulate16(int32_t *sums, Vec a, Vec b) {
    for (int i = 0; i < 2 * VEC; i++) sums[i] += a.half[i] * b.half[i];
}
/* A Vec is two rows of eight halves. These take the first rows of a and b, or the second ones. */
INLINE Vec v_first_rows(Vec a, Vec b) { LANEWISE(i < 4 ? a.lane[i] : b.lane[i - 4]); }
INLINE Vec v_second_rows(Vec a, Vec b) { LANEWISE(i < 4 ? a.lane[i + 4] : b.lane[i]); }
INLINE Vec v_load_rows(const int16_t *a, const int16_t *b) { HALFWISE(i < 8 ? a[i] : b[i - 8]); }
/* Row by row, these take the left four halves of a and b in turn, or the right four. */
INLINE Vec v_zip_left16(Vec a, Vec b) { HALFWISE((i & 1 ? b : a).half[(i & 8) + i % 8 / 2]); }
INLINE Vec v_zip_right16(Vec a, Vec b) { HALFWISE((i & 1 ? b : a).half[(i & 8) + i % 8 / 2 + 4]); }
/* Bit 2i for each half i that is negative. */
INLINE unsigned v_negative16(Vec a) {
    unsigned bits = 0;
    for (int i = 0; i < 2 * VEC; i++) bits |= (unsigned)(a.half[i] < 0) << 2 * i;
    return bits;
}
INLINE void v_store_in_turn16(int16_t *to, Vec a, Vec b) {
    for (int i = 0; i < 2 * VEC; i++) to[2 * i] = a.half[i], to[2 * i + 1] = b.half[i];
}

/* Running sums, in each lane, of the dot products of pairs. */
typedef struct {
    uint32_t half[2 * VEC];
} Sums;
enum { SUMS_IN_REGISTERS = 2 };

INLINE Sums v_start(int32_t x) {
    Sums s;
    for (int i = 0; i < 2 * VEC; i++) s.half[i] = i & 1 ? 0 : (uint32_t)x;
    return s;
}
INLINE Sums v_add_products(Sums s, Vec a, Vec b) {
    for (int i = 0; i < 2 * VEC; i++) s.half[i] += (uint32_t)(a.half[i] * b.half[i]);
    return s;
}
/* The same for one x and two sums. */
INLINE void v_add_both_products(Sums sums[2], const Vec *x, Vec a, Vec b) {
    sums[0] = v_add_products(sums[0], *x, a), sums[1] = v_add_products(sums[1], *x, b);
}
INLINE Vec v_total(Sums s) { LANEWISE(s.half[2 * i] + s.half[2 * i + 1]); }
