/* `run_dense` in AVX-512: all the lanes by OUTPUT_BLOCK outputs at a time. */

#define DENSE_AVX512(name, features, ADD_PRODUCTS)                                                   \
    __attribute__((target(features))) static void name(const Layer *layer, const ChannelPair *in,    \
                                                       ChannelPair *out) {                           \
        static const int32_t ORDER[16] = {IN_PAIRS, IN_PAIRS, IN_PAIRS, IN_PAIRS};                   \
        const __m512i order = _mm512_loadu_si512(ORDER), least = _mm512_set1_epi16(layer->least);    \
        const ptrdiff_t pairs = layer->pairs;                                                        \
        for (int j = 0; j < layer->outputs; j += OUTPUT_BLOCK) {                                     \
            const int16_t *weights = weights_from(layer, j);                                         \
            __m512i sums[2][OUTPUT_BLOCK], x[2];                                                     \
            EVERY(g, 2) EVERY(k, OUTPUT_BLOCK) sums[g][k] = _mm512_set1_epi32(layer->biases[j + k]); \
            ptrdiff_t p = 0;                                                                         \
            do {                                                                                     \
                EVERY(g, 2) x[g] = _mm512_loadu_si512(&in[p].group[2 * g]);                          \
                EVERY(k, OUTPUT_BLOCK) {                                                             \
                    const __m512i weight = _mm512_set1_epi32(weight_pair(weights, p, k));            \
                    EVERY(g, 2) ADD_PRODUCTS(sums[g][k], x[g], weight);                              \
                }                                                                                    \
            } while (++p < pairs);                                                                   \
            EVERY(k, OUTPUT_BLOCK / 2) EVERY(g, 2) {                                                 \
                const __m512i a = _mm512_srai_epi32(sums[g][2 * k], WEIGHT_BITS);                    \
                const __m512i b = _mm512_srai_epi32(sums[g][2 * k + 1], WEIGHT_BITS);                \
                const __m512i both = _mm512_shuffle_epi8(_mm512_packs_epi32(a, b), order);           \
                _mm512_storeu_si512(&out[j / 2 + k].group[2 * g], _mm512_max_epi16(both, least));    \
            }                                                                                        \
        }                                                                                            \
    }

/* In assembly, because GCC would otherwise copy every sum in every round. */
#define IN_TWO_STEPS(sum, x, weight)                                                                 \
    do {                                                                                             \
        __m512i products;                                                                            \
        __asm__("vpmaddwd %3, %2, %1; vpaddd %1, %0, %0"                                             \
                : "+v"(sum), "=&v"(products) : "v"(x), "v"(weight));                                 \
    } while (0)
#define IN_ONE_STEP(sum, x, weight) __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(x), "v"(weight))

DENSE_AVX512(run_dense_avx512, "avx512bw", IN_TWO_STEPS)
DENSE_AVX512(run_dense_vnni, "avx512bw,avx512vnni", IN_ONE_STEP)
