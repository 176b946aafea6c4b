/* The operations of portable.h in WebAssembly's SIMD. Any that is missing here stays portable. */
#include <wasm_simd128.h>

#include "portable.h"

/* Clang prefers a function with this mark to the portable one of the same name. */
#define FASTER INLINE __attribute__((overloadable, enable_if(true, "")))

INLINE v128_t low_of(Vec a) { return wasm_v128_load(a.lane); }
INLINE v128_t high_of(Vec a) { return wasm_v128_load(a.lane + 4); }
INLINE Vec joined(v128_t low, v128_t high) {
    Vec r;
    wasm_v128_store(r.lane, low), wasm_v128_store(r.lane + 4, high);
    return r;
}

#define OF_ONE(name, operation)                                                                    \
    FASTER Vec name(Vec a) { return joined(operation(low_of(a)), operation(high_of(a))); }
#define OF_TWO(name, operation)                                                                    \
    FASTER Vec name(Vec a, Vec b) {                                                                \
        return joined(operation(low_of(a), low_of(b)), operation(high_of(a), high_of(b)));         \
    }

FASTER Vec v_load(const void *from) {
    return joined(wasm_v128_load(from), wasm_v128_load((const char *)from + 16));
}
FASTER void v_store(void *to, Vec a) {
    wasm_v128_store(to, low_of(a)), wasm_v128_store((char *)to + 16, high_of(a));
}
FASTER Vec v_load_fours(const int32_t *a, const int32_t *b) {
    return joined(wasm_v128_load(a), wasm_v128_load(b));
}
FASTER Vec v_splat(int32_t x) { return joined(wasm_i32x4_splat(x), wasm_i32x4_splat(x)); }

/* No instruction shifts each lane by a count of its own, but the compiler sees a common one. */
INLINE v128_t shift_four(v128_t a, v128_t bits) { return a >> bits; }
INLINE v128_t times_four(v128_t a, int32_t factor) {
    const v128_t f = wasm_i32x4_splat(factor), half = wasm_i64x2_splat(1 << 19);
    const v128_t low = wasm_i64x2_add(wasm_i64x2_extmul_low_i32x4(a, f), half);
    const v128_t high = wasm_i64x2_add(wasm_i64x2_extmul_high_i32x4(a, f), half);
    return wasm_i32x4_shuffle(wasm_u64x2_shr(low, 20), wasm_u64x2_shr(high, 20), 0, 2, 4, 6);
}
OF_TWO(v_add, wasm_i32x4_add)
OF_TWO(v_sub, wasm_i32x4_sub)
OF_TWO(v_or, wasm_v128_or)
OF_TWO(v_and, wasm_v128_and)
OF_TWO(v_shift, shift_four)
OF_ONE(v_abs, wasm_i32x4_abs)
FASTER Vec v_times(Vec a, int32_t factor) {
    return joined(times_four(low_of(a), factor), times_four(high_of(a), factor));
}
FASTER int32_t v_sum(Vec a) {
    v128_t sum = wasm_i32x4_add(low_of(a), high_of(a));
    sum = wasm_i32x4_add(sum, wasm_i32x4_shuffle(sum, sum, 2, 3, 0, 1));
    return wasm_i32x4_extract_lane(sum, 0) + wasm_i32x4_extract_lane(sum, 1);
}
FASTER unsigned v_above(Vec a, Vec b) {
    return wasm_i32x4_bitmask(wasm_i32x4_gt(low_of(a), low_of(b))) |
           wasm_i32x4_bitmask(wasm_i32x4_gt(high_of(a), high_of(b))) << 4;
}

INLINE v128_t zip_left(v128_t a, v128_t b) {
    return wasm_i16x8_shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}
INLINE v128_t zip_right(v128_t a, v128_t b) {
    return wasm_i16x8_shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}
INLINE v128_t pair_four(v128_t a, v128_t b) {
    return wasm_v128_or(wasm_v128_and(a, wasm_i32x4_splat(0xffff)), wasm_i32x4_shl(b, 16));
}
INLINE v128_t saturate_four(v128_t a, v128_t b) {
    return wasm_i16x8_narrow_i32x4(wasm_i32x4_shuffle(a, b, 0, 4, 1, 5),
                                   wasm_i32x4_shuffle(a, b, 2, 6, 3, 7));
}
INLINE v128_t straddle_four(v128_t a, v128_t b) {
    return wasm_v128_or(wasm_u32x4_shr(a, 16), wasm_i32x4_shl(b, 16));
}
OF_TWO(v_pair, pair_four)
OF_TWO(v_pair_saturated, saturate_four)
OF_TWO(v_straddle, straddle_four)

INLINE v128_t halve_eight(v128_t a) {
    return wasm_i16x8_shr(wasm_i16x8_add(a, wasm_i16x8_splat(1)), 1);
}
INLINE v128_t high_products(v128_t a, v128_t b) {
    return wasm_i16x8_narrow_i32x4(wasm_i32x4_shr(wasm_i32x4_extmul_low_i16x8(a, b), 16),
                                   wasm_i32x4_shr(wasm_i32x4_extmul_high_i16x8(a, b), 16));
}
OF_TWO(v_add16, wasm_i16x8_add)
OF_TWO(v_sub16, wasm_i16x8_sub)
OF_TWO(v_max16, wasm_i16x8_max)
OF_TWO(v_min16, wasm_i16x8_min)
OF_TWO(v_equal16, wasm_i16x8_eq)
OF_TWO(v_low_product16, wasm_i16x8_mul)
OF_TWO(v_high_product16, high_products)
OF_TWO(v_fraction16, wasm_i16x8_q15mulr_sat)
OF_TWO(v_zip_left16, zip_left)
OF_TWO(v_zip_right16, zip_right)
OF_ONE(v_abs16, wasm_i16x8_abs)
OF_ONE(v_halve16, halve_eight)
FASTER Vec v_shift16(Vec a, int bits) {
    return joined(wasm_i16x8_shr(low_of(a), bits), wasm_i16x8_shr(high_of(a), bits));
}
INLINE v128_t look_up_eight(const int8_t *table, v128_t places) {
    const v128_t bytes = wasm_v128_or(wasm_i16x8_shl(places, 8), wasm_i16x8_splat(0x80));
    return wasm_i8x16_swizzle(wasm_v128_load(table), bytes);
}
FASTER Vec v_look_up16(const int8_t *table, Vec places) {
    return joined(look_up_eight(table, low_of(places)), look_up_eight(table, high_of(places)));
}
INLINE void accumulate_eight(int32_t *sums, v128_t a, v128_t b) {
    const Vec products =
        joined(wasm_i32x4_extmul_low_i16x8(a, b), wasm_i32x4_extmul_high_i16x8(a, b));
    v_store(sums, v_add(v_load(sums), products));
}
FASTER void v_accumulate16(int32_t *sums, Vec a, Vec b) {
    accumulate_eight(sums, low_of(a), low_of(b));
    accumulate_eight(sums + VEC, high_of(a), high_of(b));
}
FASTER Vec v_first_rows(Vec a, Vec b) { return joined(low_of(a), low_of(b)); }
FASTER Vec v_second_rows(Vec a, Vec b) { return joined(high_of(a), high_of(b)); }
FASTER Vec v_load_rows(const int16_t *a, const int16_t *b) {
    return joined(wasm_v128_load(a), wasm_v128_load(b));
}
FASTER unsigned v_negative16(Vec a) {
    return wasm_i8x16_bitmask(wasm_u16x8_shr(low_of(a), 8)) |
           wasm_i8x16_bitmask(wasm_u16x8_shr(high_of(a), 8)) << 16;
}
FASTER void v_store_in_turn16(int16_t *to, Vec a, Vec b) {
    const Vec left = v_zip_left16(a, b), right = v_zip_right16(a, b);
    v_store(to, v_first_rows(left, right)), v_store(to + 2 * VEC, v_second_rows(left, right));
}

/* Here a pair's products are added at once, so the portable sums give way to plain lanes. */
#define Sums Vec
#define SUMS_IN_REGISTERS 4

OF_TWO(dot_products, wasm_i32x4_dot_i16x8)
FASTER Sums v_start(int32_t x) { return v_splat(x); }
FASTER Sums v_add_products(Sums s, Vec a, Vec b) { return v_add(s, dot_products(a, b)); }
FASTER void v_add_both_products(Sums sums[2], const Vec *x, Vec a, Vec b) {
    const Vec both = v_load(x);
    sums[0] = v_add_products(sums[0], both, a), sums[1] = v_add_products(sums[1], both, b);
}
FASTER Vec v_total(Sums s) { return s; }
