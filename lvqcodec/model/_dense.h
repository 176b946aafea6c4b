/* One layer of an integer network, for LANES places at once.
 *
 * Activations are int16 and stored in pairs of channels, [pair][lane][2], which is the form that
 * the processors' multiply-add instructions take. Sums wrap around in 32 bits, so every variant
 * below gives the same bits for any weights. */
#include <stddef.h>

#include "_vectorised.h"

#define LANES 32
#define PAIR (2 * LANES)
#define WEIGHT_BITS 12

typedef struct {
    const int16_t *weights; /* [outputs / 8][pairs][8][2] */
    const int32_t *biases;
    int pairs, outputs;
    int16_t least; /* 0 rectifies; INT16_MIN leaves the layer linear */
} Layer;

typedef void Dense(const Layer *layer, const int16_t *in, int16_t *out);

static void dense_portable(const Layer *layer, const int16_t *in, int16_t *out) {
    for (int j = 0; j < layer->outputs; j++) {
        const int16_t *w = layer->weights + (j / 8 * layer->pairs * 8 + j % 8) * 2;
        uint32_t even[LANES] = {0}, odd[LANES] = {0};
        for (int p = 0; p < layer->pairs; p++, w += 16) {
            const int16_t *x = in + p * PAIR;
            for (int s = 0; s < LANES; s++) {
                even[s] += (uint32_t)(x[2 * s] * w[0]);
                odd[s] += (uint32_t)(x[2 * s + 1] * w[1]);
            }
        }
        for (int s = 0; s < LANES; s++) {
            int32_t y = (int32_t)(even[s] + odd[s] + (uint32_t)layer->biases[j]) >> WEIGHT_BITS;
            y = y < layer->least ? layer->least : y > INT16_MAX ? INT16_MAX : y;
            out[j / 2 * PAIR + 2 * s + j % 2] = (int16_t)y;
        }
    }
}

VECTORISED static void take_sizes(const int16_t *restrict in, ptrdiff_t count, int16_t *restrict out) {
    for (ptrdiff_t i = 0; i < count; i++) out[i] = (int16_t)(in[i] < 0 ? -in[i] : in[i]);
}

/* Multiply two sets of channels, and add up the products in each lane. */
VECTORISED static void dot_channels(const int16_t *a, const int16_t *b, int channels, int32_t *out) {
    uint32_t sums[2 * LANES] = {0};
    for (int p = 0; p < channels / 2; p++, a += 2 * LANES, b += 2 * LANES)
        for (int i = 0; i < 2 * LANES; i++) sums[i] += (uint32_t)(a[i] * b[i]);
    for (int s = 0; s < LANES; s++) out[s] = (int32_t)(sums[2 * s] + sums[2 * s + 1]);
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#include <string.h>

/* sum += x * weight, pair by pair. Left to itself, GCC copies every sum in every round. */
#define ADD_PRODUCTS(sum, x, weight)                                                             \
    do {                                                                                         \
        __typeof__(sum) products;                                                                \
        __asm__("vpmaddwd %3, %2, %1; vpaddd %1, %0, %0"                                         \
                : "+v"(sum), "=&v"(products)                                                     \
                : "v"(x), "v"(weight));                                                          \
    } while (0)

#define EVERY(i, count) _Pragma("GCC unroll 8") for (int i = 0; i < count; i++)
#define IN_PAIRS 0x09080100, 0x0b0a0302, 0x0d0c0504, 0x0f0e0706
static const int32_t INTERLEAVE[16] = {IN_PAIRS, IN_PAIRS, IN_PAIRS, IN_PAIRS};

/* The same layer in vector instructions: all the lanes by BLOCK outputs at a time. */
#define DENSE_VECTOR(name, isa, V, op, bits, BLOCK)                                              \
    __attribute__((target(isa))) static void name(const Layer *layer, const int16_t *in,         \
                                                  int16_t *out) {                                \
        enum { WIDTH = bits / 16, VECTORS = PAIR / WIDTH };                                      \
        const V interleave = op##_loadu_si##bits((const V *)INTERLEAVE);                         \
        const V least = op##_set1_epi16(layer->least);                                           \
        const size_t pairs = layer->pairs, outputs = layer->outputs;                             \
        for (size_t j = 0; j < outputs; j += BLOCK) {                                            \
            const int16_t *w = layer->weights + (j / 8 * pairs * 8 + j % 8) * 2;                 \
            V sum[VECTORS][BLOCK], x[VECTORS];                                                   \
            EVERY(v, VECTORS) EVERY(k, BLOCK) sum[v][k] = op##_set1_epi32(layer->biases[j + k]); \
            size_t p = 0;                                                                        \
            do {                                                                                 \
                EVERY(v, VECTORS) x[v] = op##_loadu_si##bits((const V *)(in + p * PAIR) + v);    \
                EVERY(k, BLOCK) {                                                                \
                    int32_t both;                                                                \
                    memcpy(&both, w + 16 * p + 2 * k, sizeof both);                              \
                    const V weight = op##_set1_epi32(both);                                      \
                    EVERY(v, VECTORS) ADD_PRODUCTS(sum[v][k], x[v], weight);                     \
                }                                                                                \
            } while (++p < pairs);                                                               \
            EVERY(k, BLOCK / 2) EVERY(v, VECTORS) {                                              \
                V y = op##_packs_epi32(op##_srai_epi32(sum[v][2 * k], WEIGHT_BITS),              \
                                       op##_srai_epi32(sum[v][2 * k + 1], WEIGHT_BITS));         \
                y = op##_max_epi16(op##_shuffle_epi8(y, interleave), least);                     \
                op##_storeu_si##bits((V *)(out + (j / 2 + k) * PAIR) + v, y);                    \
            }                                                                                    \
        }                                                                                        \
    }

DENSE_VECTOR(dense_avx2, "avx2", __m256i, _mm256, 256, 2)
DENSE_VECTOR(dense_avx512, "avx512bw", __m512i, _mm512, 512, 8)

/* Return variant 0 (portable), 1 (AVX2) or 2 (AVX-512), or NULL if this processor lacks it. */
static Dense *dense_variant(int variant) {
    if (variant == 2) return __builtin_cpu_supports("avx512bw") ? dense_avx512 : NULL;
    if (variant == 1) return __builtin_cpu_supports("avx2") ? dense_avx2 : NULL;
    return dense_portable;
}
#else
static Dense *dense_variant(int variant) { return variant ? NULL : dense_portable; }
#endif
