/* The operations of portable.h in AVX2. */

typedef __m256i Vec;

INLINE Vec v_load(const void *from) { return _mm256_loadu_si256((const Vec *)from); }
INLINE void v_store(void *to, Vec a) { _mm256_storeu_si256((Vec *)to, a); }
INLINE Vec v_load_fours(const int32_t *a, const int32_t *b) {
    const Vec first = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)a));
    return _mm256_inserti128_si256(first, _mm_loadu_si128((const __m128i *)b), 1);
}
INLINE Vec v_splat(int32_t x) { return _mm256_set1_epi32(x); }

INLINE Vec v_add(Vec a, Vec b) { return _mm256_add_epi32(a, b); }
INLINE Vec v_sub(Vec a, Vec b) { return _mm256_sub_epi32(a, b); }
INLINE Vec v_or(Vec a, Vec b) { return _mm256_or_si256(a, b); }
INLINE Vec v_and(Vec a, Vec b) { return _mm256_and_si256(a, b); }
INLINE Vec v_abs(Vec a) { return _mm256_abs_epi32(a); }
INLINE Vec v_shift(Vec a, Vec bits) { return _mm256_srav_epi32(a, bits); }
INLINE Vec v_times(Vec a, int32_t factor) {
    const Vec f = v_splat(factor), half = _mm256_set1_epi64x(1 << 19);
    const Vec even = _mm256_add_epi64(_mm256_mul_epi32(a, f), half);
    const Vec odd = _mm256_add_epi64(_mm256_mul_epi32(_mm256_shuffle_epi32(a, 0xf5), f), half);
    return _mm256_blend_epi32(_mm256_srli_epi64(even, 20), _mm256_slli_epi64(odd, 12), 0xaa);
}
INLINE int32_t v_sum(Vec a) {
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4e));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xb1)));
}
INLINE unsigned v_above(Vec a, Vec b) {
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(a, b)));
}

INLINE Vec v_pair(Vec a, Vec b) { return _mm256_blend_epi16(a, _mm256_slli_epi32(b, 16), 0xaa); }
#define IN_PAIRS 0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706
INLINE Vec v_pair_saturated(Vec a, Vec b) {
    return _mm256_shuffle_epi8(_mm256_packs_epi32(a, b), _mm256_setr_epi32(IN_PAIRS, IN_PAIRS));
}
INLINE Vec v_straddle(Vec a, Vec b) { return v_pair(_mm256_srli_epi32(a, 16), b); }

INLINE Vec v_add16(Vec a, Vec b) { return _mm256_add_epi16(a, b); }
INLINE Vec v_sub16(Vec a, Vec b) { return _mm256_sub_epi16(a, b); }
INLINE Vec v_max16(Vec a, Vec b) { return _mm256_max_epi16(a, b); }
INLINE Vec v_abs16(Vec a) { return _mm256_abs_epi16(a); }
INLINE Vec v_halve16(Vec a) { return _mm256_srai_epi16(v_add16(a, _mm256_set1_epi16(1)), 1); }
INLINE Vec v_low_product16(Vec a, Vec b) { return _mm256_mullo_epi16(a, b); }
INLINE Vec v_high_product16(Vec a, Vec b) { return _mm256_mulhi_epi16(a, b); }
INLINE Vec v_min16(Vec a, Vec b) { return _mm256_min_epi16(a, b); }
INLINE Vec v_equal16(Vec a, Vec b) { return _mm256_cmpeq_epi16(a, b); }
INLINE Vec v_look_up16(const int8_t *table, Vec places) {
    const Vec entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
    return _mm256_shuffle_epi8(entries,
                               v_or(_mm256_slli_epi16(places, 8), _mm256_set1_epi16(0x80)));
}
INLINE Vec v_shift16(Vec a, int bits) { return _mm256_srai_epi16(a, bits); }
INLINE Vec v_fraction16(Vec a, Vec b) { return _mm256_mulhrs_epi16(a, b); }
INLINE Vec v_first_rows(Vec a, Vec b) { return _mm256_permute2x128_si256(a, b, 0x20); }
INLINE Vec v_second_rows(Vec a, Vec b) { return _mm256_permute2x128_si256(a, b, 0x31); }
INLINE Vec v_load_rows(const int16_t *a, const int16_t *b) {
    return v_load_fours((const int32_t *)(const void *)a, (const int32_t *)(const void *)b);
}
INLINE Vec v_zip_left16(Vec a, Vec b) { return _mm256_unpacklo_epi16(a, b); }
INLINE Vec v_zip_right16(Vec a, Vec b) { return _mm256_unpackhi_epi16(a, b); }
INLINE void v_accumulate16(int32_t *sums, Vec a, Vec b) {
    const Vec low = v_low_product16(a, b), high = v_high_product16(a, b);
    const Vec left = v_zip_left16(low, high), right = v_zip_right16(low, high);
    v_store(sums, v_add(v_load(sums), v_first_rows(left, right)));
    v_store(sums + VEC, v_add(v_load(sums + VEC), v_second_rows(left, right)));
}
INLINE unsigned v_negative16(Vec a) {
    return (unsigned)_mm256_movemask_epi8(_mm256_srli_epi16(a, 8));
}
INLINE void v_store_in_turn16(int16_t *to, Vec a, Vec b) {
    const Vec low = _mm256_unpacklo_epi16(a, b), high = _mm256_unpackhi_epi16(a, b);
    v_store(to, _mm256_permute2x128_si256(low, high, 0x20));
    v_store(to + 2 * VEC, _mm256_permute2x128_si256(low, high, 0x31));
}

typedef Vec Sums;
enum { SUMS_IN_REGISTERS = 8 };

INLINE Sums v_start(int32_t x) { return v_splat(x); }
INLINE Sums v_add_products(Sums s, Vec a, Vec b) { return v_add(s, _mm256_madd_epi16(a, b)); }
INLINE void v_add_both_products(Sums sums[2], const Vec *x, Vec a, Vec b) {
#if defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
    Vec t, u; /* left to itself, GCC copies every sum in every round */
    __asm__("vmovdqa %4, %2; vpmaddwd %5, %2, %3; vpmaddwd %6, %2, %2; vpaddd %3, %0, %0; vpaddd "
            "%2, %1, %1"
            : "+x"(sums[0]), "+x"(sums[1]), "=&x"(t), "=&x"(u)
            : "m"(*x), "x"(a), "x"(b));
#else
    sums[0] = v_add_products(sums[0], *x, a), sums[1] = v_add_products(sums[1], *x, b);
#endif
}
INLINE Vec v_total(Sums s) { return s; }
