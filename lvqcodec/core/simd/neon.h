/* The operations of portable.h in NEON. */
#include <arm_neon.h>

typedef struct {
    int32x4_t low, high;
} Vec;

#define AS16 vreinterpretq_s16_s32
#define AS32 vreinterpretq_s32_s16
#define ON_LANES(name, operation)                                                                  \
    INLINE Vec name(Vec a, Vec b) {                                                                \
        return (Vec){operation(a.low, b.low), operation(a.high, b.high)};                          \
    }
#define ON_HALVES(name, operation)                                                                 \
    INLINE Vec name(Vec a, Vec b) {                                                                \
        return (Vec){AS32(operation(AS16(a.low), AS16(b.low))),                                    \
                     AS32(operation(AS16(a.high), AS16(b.high)))};                                 \
    }

INLINE int32x4_t load_four(const uint8_t *from) { return vreinterpretq_s32_u8(vld1q_u8(from)); }
INLINE Vec v_load(const void *from) {
    return (Vec){load_four(from), load_four((const uint8_t *)from + 16)};
}
INLINE void v_store(void *to, Vec a) {
    vst1q_u8(to, vreinterpretq_u8_s32(a.low)),
        vst1q_u8((uint8_t *)to + 16, vreinterpretq_u8_s32(a.high));
}
INLINE Vec v_load_fours(const int32_t *a, const int32_t *b) {
    return (Vec){vld1q_s32(a), vld1q_s32(b)};
}
INLINE Vec v_splat(int32_t x) { return (Vec){vdupq_n_s32(x), vdupq_n_s32(x)}; }

INLINE int32x4_t shift_four(int32x4_t a, int32x4_t bits) { return vshlq_s32(a, vnegq_s32(bits)); }
INLINE int32x4_t times_four(int32x4_t a, int32_t factor) {
    const int32x2_t low = vrshrn_n_s64(vmull_n_s32(vget_low_s32(a), factor), 20);
    return vrshrn_high_n_s64(low, vmull_high_n_s32(a, factor), 20);
}
ON_LANES(v_add, vaddq_s32)
ON_LANES(v_sub, vsubq_s32)
ON_LANES(v_or, vorrq_s32)
ON_LANES(v_and, vandq_s32)
ON_LANES(v_shift, shift_four)
INLINE Vec v_abs(Vec a) { return (Vec){vabsq_s32(a.low), vabsq_s32(a.high)}; }
INLINE Vec v_times(Vec a, int32_t factor) {
    return (Vec){times_four(a.low, factor), times_four(a.high, factor)};
}
INLINE int32_t v_sum(Vec a) { return vaddvq_s32(vaddq_s32(a.low, a.high)); }
INLINE unsigned v_above(Vec a, Vec b) {
    static const uint32_t BITS[VEC] = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u32(vorrq_u32(vandq_u32(vcgtq_s32(a.low, b.low), vld1q_u32(BITS)),
                                vandq_u32(vcgtq_s32(a.high, b.high), vld1q_u32(BITS + 4))));
}

INLINE int32x4_t saturate_four(int32x4_t a, int32x4_t b) {
    const int16x4_t first = vqmovn_s32(a), second = vqmovn_s32(b);
    return AS32(vzip1q_s16(vcombine_s16(first, first), vcombine_s16(second, second)));
}
INLINE int16x8_t straddle_eight(int16x8_t a, int16x8_t b) { return vtrn1q_s16(vrev32q_s16(a), b); }
ON_HALVES(v_pair, vtrn1q_s16)
ON_LANES(v_pair_saturated, saturate_four)
ON_HALVES(v_straddle, straddle_eight)

INLINE int16x8_t high_products(int16x8_t a, int16x8_t b) {
    return vuzp2q_s16(AS16(vmull_s16(vget_low_s16(a), vget_low_s16(b))),
                      AS16(vmull_high_s16(a, b)));
}
INLINE int32x4_t halve_eight(int32x4_t a) {
    return AS32(vshrq_n_s16(vaddq_s16(AS16(a), vdupq_n_s16(1)), 1));
}
ON_HALVES(v_add16, vaddq_s16)
ON_HALVES(v_sub16, vsubq_s16)
ON_HALVES(v_max16, vmaxq_s16)
ON_HALVES(v_low_product16, vmulq_s16)
ON_HALVES(v_high_product16, high_products)
INLINE Vec v_abs16(Vec a) {
    return (Vec){AS32(vabsq_s16(AS16(a.low))), AS32(vabsq_s16(AS16(a.high)))};
}
INLINE Vec v_halve16(Vec a) { return (Vec){halve_eight(a.low), halve_eight(a.high)}; }
ON_HALVES(v_min16, vminq_s16)
ON_HALVES(v_fraction16, vqrdmulhq_s16)
ON_HALVES(v_zip_left16, vzip1q_s16)
ON_HALVES(v_zip_right16, vzip2q_s16)
INLINE int16x8_t equal_eight(int16x8_t a, int16x8_t b) {
    return vreinterpretq_s16_u16(vceqq_s16(a, b));
}
ON_HALVES(v_equal16, equal_eight)
INLINE int32x4_t look_up_eight(const int8_t *table, int32x4_t places) {
    const int16x8_t bytes = vorrq_s16(vshlq_n_s16(AS16(places), 8), vdupq_n_s16(0x80));
    return vreinterpretq_s32_s8(vqtbl1q_s8(vld1q_s8(table), vreinterpretq_u8_s16(bytes)));
}
INLINE Vec v_look_up16(const int8_t *table, Vec places) {
    return (Vec){look_up_eight(table, places.low), look_up_eight(table, places.high)};
}
INLINE Vec v_shift16(Vec a, int bits) {
    const int16x8_t left = vdupq_n_s16((int16_t)-bits);
    return (Vec){AS32(vshlq_s16(AS16(a.low), left)), AS32(vshlq_s16(AS16(a.high), left))};
}
INLINE Vec v_first_rows(Vec a, Vec b) { return (Vec){a.low, b.low}; }
INLINE Vec v_second_rows(Vec a, Vec b) { return (Vec){a.high, b.high}; }
INLINE Vec v_load_rows(const int16_t *a, const int16_t *b) {
    return (Vec){AS32(vld1q_s16(a)), AS32(vld1q_s16(b))};
}
INLINE void accumulate_eight(int32_t *sums, int16x8_t a, int16x8_t b) {
    vst1q_s32(sums, vmlal_s16(vld1q_s32(sums), vget_low_s16(a), vget_low_s16(b)));
    vst1q_s32(sums + 4, vmlal_high_s16(vld1q_s32(sums + 4), a, b));
}
INLINE void v_accumulate16(int32_t *sums, Vec a, Vec b) {
    accumulate_eight(sums, AS16(a.low), AS16(b.low));
    accumulate_eight(sums + VEC, AS16(a.high), AS16(b.high));
}
INLINE unsigned negative_eight(int32x4_t a) {
    static const uint16_t BITS[VEC] = {1, 4, 16, 64, 256, 1024, 4096, 16384};
    return vaddvq_u16(vandq_u16(vcltzq_s16(AS16(a)), vld1q_u16(BITS)));
}
INLINE unsigned v_negative16(Vec a) { return negative_eight(a.low) | negative_eight(a.high) << 16; }
INLINE void v_store_in_turn16(int16_t *to, Vec a, Vec b) {
    const int16x8x2_t low = {{AS16(a.low), AS16(b.low)}}, high = {{AS16(a.high), AS16(b.high)}};
    vst2q_s16(to, low), vst2q_s16(to + 2 * VEC, high);
}

/* The two products of each pair have sums of their own, and meet only in the total. */
typedef struct {
    int32x4_t a, b, c, d;
} Sums;
enum { SUMS_IN_REGISTERS = 4 };

INLINE Sums v_start(int32_t x) {
    const int32x4_t s = vreinterpretq_s32_u64(vdupq_n_u64((uint32_t)x));
    return (Sums){s, s, s, s};
}
INLINE Sums v_add_products(Sums s, Vec a, Vec b) {
    return (Sums){
        vmlal_s16(s.a, vget_low_s16(AS16(a.low)), vget_low_s16(AS16(b.low))),
        vmlal_high_s16(s.b, AS16(a.low), AS16(b.low)),
        vmlal_s16(s.c, vget_low_s16(AS16(a.high)), vget_low_s16(AS16(b.high))),
        vmlal_high_s16(s.d, AS16(a.high), AS16(b.high)),
    };
}
INLINE void v_add_both_products(Sums sums[2], const Vec *x, Vec a, Vec b) {
    sums[0] = v_add_products(sums[0], *x, a), sums[1] = v_add_products(sums[1], *x, b);
}
INLINE Vec v_total(Sums s) { return (Vec){vpaddq_s32(s.a, s.b), vpaddq_s32(s.c, s.d)}; }
