/* The innermost loops of the search. */
#pragma once
#include "samples.h"

enum { TILE = 8, TILE_AREA = TILE * TILE };

/* The search keeps errors and windows tile by tile, each tile's samples side by side. */
typedef struct {
    int16_t *error;
    ptrdiff_t error_pitch; /* from one row of tiles to the next */
    int down, across;      /* in tiles */
} Tiles;

static inline void take_from_tile(const int16_t *error, const int16_t *__restrict window,
                                  const int16_t *__restrict a, const int16_t *__restrict b,
                                  ptrdiff_t pitch, int16_t sign, int16_t *out) {
    int16_t sum[TILE_AREA];
    for (int y = 0; y < TILE; y++)
        for (int x = 0; x < TILE; x++) sum[y * TILE + x] = a[y * pitch + x] + b[y * pitch + x];
    for (int i = 0; i < TILE_AREA; i++) out[i] = error[i] - sign * product(sum[i], window[i]);
}

/* Six of these stages make the 8×8 Hadamard transform, with a gain of 8. */
static inline void butterflies(const int16_t *__restrict in, int16_t *__restrict out) {
    for (int i = 0; i < TILE_AREA / 2; i++) {
        out[2 * i] = in[i] + in[i + TILE_AREA / 2];
        out[2 * i + 1] = in[i] - in[i + TILE_AREA / 2];
    }
}

/* A tile with less energy has hardly a coefficient above the knee, and needs no transform. */
static inline uint32_t quiet_energy(int16_t knee) { return 4u * (uint32_t)(knee * knee); }

/* What coding a tile of errors would cost, as half a distortion. A Hadamard coefficient counts
   as its square up to the knee and grows linearly beyond, where it is cheaper to code than keep. */
static inline int32_t tile_cost(int16_t *__restrict v, int16_t knee) {
    int16_t u[TILE_AREA];
    uint32_t energy = 0;
    for (int i = 0; i < TILE_AREA; i++) energy += (uint32_t)(v[i] * v[i]);
    if (energy < quiet_energy(knee)) return (int32_t)(energy / 2);
    for (int stage = 0; stage < 3; stage++) {
        butterflies(v, u);
        for (int i = 0; i < TILE_AREA; i++) u[i] >>= 1;
        butterflies(u, v);
    }
    int32_t cost = 0;
    for (int i = 0; i < TILE_AREA; i++) {
        int16_t size = v[i] < 0 ? -v[i] : v[i], low = size < knee ? size : knee;
        cost += low * (int16_t)(size - (low >> 1));
    }
    return cost;
}

/* Take sign × the windowed mean of a and b from the errors. */
VECTORISED static inline
void take_prediction(const Tiles *tiles, const int16_t *window, const int16_t *a,
                     const int16_t *b, ptrdiff_t pitch, int16_t sign) {
    for (int y = 0; y < tiles->down; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            int16_t *error = tiles->error + y * tiles->error_pitch + x * TILE_AREA;
            ptrdiff_t at = (y * pitch + x) * TILE;
            take_from_tile(error, window, a + at, b + at, pitch, sign, error);
        }
}

/* The cost of the errors if that mean were taken from them, or any value above `enough`. */
static inline
int64_t plain_cost_with(const Tiles *tiles, const int16_t *window, const int16_t *a,
                  const int16_t *b, ptrdiff_t pitch, int16_t knee, int64_t enough) {
    int64_t cost = 0;
    for (int y = 0; y < tiles->down && cost <= enough; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            const int16_t *error = tiles->error + y * tiles->error_pitch + x * TILE_AREA;
            ptrdiff_t at = (y * pitch + x) * TILE;
            int16_t left[TILE_AREA];
            take_from_tile(error, window, a + at, b + at, pitch, 1, left);
            cost += tile_cost(left, knee);
        }
    return cost;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AVX2 __attribute__((target("avx2"))) static inline

AVX2 __m256i two_rows(const int16_t *samples, ptrdiff_t pitch) {
    const __m256i first = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)samples));
    return _mm256_inserti128_si256(first, _mm_loadu_si128((const __m128i *)(samples + pitch)), 1);
}

AVX2 int32_t lane_sum(__m256i v) {
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4e));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xb1)));
}

AVX2 void butterfly(__m256i a, __m256i b, int shift, __m256i *sum, __m256i *difference) {
    *sum = _mm256_add_epi16(a, b), *difference = _mm256_sub_epi16(a, b);
    if (shift) *sum = _mm256_srai_epi16(*sum, 1), *difference = _mm256_srai_epi16(*difference, 1);
}

/* The last four stages and the cost, for half of the coefficients. */
AVX2 __m256i half_cost(__m256i a, __m256i b, __m256i knee) {
    butterfly(_mm256_permute2x128_si256(a, b, 0x20),
              _mm256_permute2x128_si256(a, b, 0x31), 1, &a, &b);
    for (int stage = 0; stage < 3; stage++)
        butterfly(_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b), stage == 1, &a, &b);
    a = _mm256_abs_epi16(a), b = _mm256_abs_epi16(b);
    const __m256i p = _mm256_min_epi16(a, knee), q = _mm256_min_epi16(b, knee);
    return _mm256_add_epi32(_mm256_madd_epi16(p, _mm256_sub_epi16(a, _mm256_srai_epi16(p, 1))),
                            _mm256_madd_epi16(q, _mm256_sub_epi16(b, _mm256_srai_epi16(q, 1))));
}

/* The same as plain_cost_with, which is most of a search's time. */
AVX2 int64_t avx2_cost_with(const Tiles *tiles, const int16_t *window, const int16_t *a,
                            const int16_t *b, ptrdiff_t pitch, int16_t knee, int64_t enough) {
    const __m256i knees = _mm256_set1_epi16(knee);
    int64_t cost = 0;
    for (int y = 0; y < tiles->down && cost <= enough; y++)
        for (int x = 0; x < tiles->across; x++, window += TILE_AREA) {
            const __m256i *error =
                (const __m256i *)(tiles->error + y * tiles->error_pitch + x * TILE_AREA);
            __m256i v[4], squares = _mm256_setzero_si256();
            for (int k = 0; k < 4; k++) {
                const ptrdiff_t at = (y * TILE + 2 * k) * pitch + x * TILE;
                const __m256i sum =
                    _mm256_add_epi16(two_rows(a + at, pitch), two_rows(b + at, pitch));
                const __m256i weights = _mm256_loadu_si256((const __m256i *)window + k);
                v[k] = _mm256_sub_epi16(_mm256_loadu_si256(error + k),
                                        _mm256_mulhrs_epi16(sum, weights));
                squares = _mm256_add_epi32(squares, _mm256_madd_epi16(v[k], v[k]));
            }
            const uint32_t energy = (uint32_t)lane_sum(squares);
            if (energy < quiet_energy(knee)) {
                cost += energy / 2;
                continue;
            }
            butterfly(v[0], v[2], 1, &v[0], &v[2]), butterfly(v[1], v[3], 1, &v[1], &v[3]);
            butterfly(v[0], v[1], 0, &v[0], &v[1]), butterfly(v[2], v[3], 0, &v[2], &v[3]);
            cost += lane_sum(_mm256_add_epi32(half_cost(v[0], v[1], knees),
                                              half_cost(v[2], v[3], knees)));
        }
    return cost;
}

#define cost_with (__builtin_cpu_supports("avx2") ? avx2_cost_with : plain_cost_with)
#else
#define cost_with plain_cost_with
#endif

/* The cost of the errors as they are. */
VECTORISED static inline
int64_t cost_of(const Tiles *tiles, int16_t knee) {
    int64_t cost = 0;
    for (int y = 0; y < tiles->down; y++)
        for (int x = 0; x < tiles->across; x++) {
            const int16_t *error = tiles->error + y * tiles->error_pitch + x * TILE_AREA;
            int16_t copy[TILE_AREA];
            for (int i = 0; i < TILE_AREA; i++) copy[i] = error[i];
            cost += tile_cost(copy, knee);
        }
    return cost;
}
