/* The gated network, for LANES places at once.
 *
 * Activations are int16, stored in pairs of channels: the form that the processors' multiply-add
 * instructions take. Sums wrap around in 32 bits, so every variant gives the same bits. */
#pragma once
#include "layers.h"

enum { GROUPS = LANES / VEC };

typedef union {
    Vec group[GROUPS];
    int16_t lane[LANES][2];
} ChannelPair;

static inline const int16_t *weights_from(const Layer *layer, int output) {
    const ptrdiff_t block = output / OUTPUT_BLOCK * layer->pairs * OUTPUT_BLOCK;
    return layer->weights + 2 * (block + output % OUTPUT_BLOCK);
}

static inline int32_t weight_pair(const int16_t *weights, ptrdiff_t pair, int output) {
    int32_t both;
    memcpy(&both, weights + 2 * (pair * OUTPUT_BLOCK + output), sizeof both);
    return both;
}

/* Two outputs at a time, for as many lanes as the registers have sums for. */
static void run_dense(const Layer *layer, const ChannelPair *in, ChannelPair *out) {
    enum { AT_ONCE = SUMS_IN_REGISTERS / 2 };
    const Vec least = v_pair(v_splat(layer->least), v_splat(layer->least)),
              bits = v_splat(WEIGHT_BITS);
    const ptrdiff_t pairs = layer->pairs;
    for (int j = 0; j < layer->outputs; j += 2)
        for (int first = 0; first < GROUPS; first += AT_ONCE) {
            const int16_t *weights = weights_from(layer, j);
            Sums sums[AT_ONCE][2];
            EVERY(g, AT_ONCE)
                EVERY(k, 2) sums[g][k] = v_start(layer->biases[j + k]);
            ptrdiff_t p = 0;
            do {
                const Vec a = v_splat(weight_pair(weights, p, 0)),
                          b = v_splat(weight_pair(weights, p, 1));
                EVERY(g, AT_ONCE) v_add_both_products(sums[g], &in[p].group[first + g], a, b);
            } while (++p < pairs);
            EVERY(g, AT_ONCE) {
                const Vec a = v_shift(v_total(sums[g][0]), bits),
                          b = v_shift(v_total(sums[g][1]), bits);
                out[j / 2].group[first + g] = v_max16(v_pair_saturated(a, b), least);
            }
        }
}

#if defined(USE_SIMD) && defined(HAS_AVX512_KERNELS)
#include "avx512.h"
#endif

static void run_layer(const Network *network, const Layer *experts, int expert,
                      const ChannelPair *in, ChannelPair *out) {
    Layer layer = *experts;
    layer.weights += (ptrdiff_t)(expert % layer.weight_experts) * layer.outputs * layer.pairs * 2;
    layer.biases += expert % layer.bias_experts * layer.outputs;
#if defined(USE_SIMD) && defined(HAS_AVX512_KERNELS)
    if (network->instruction_set == ISA_AVX512_VNNI) run_dense_vnni(&layer, in, out);
    else if (network->instruction_set == ISA_AVX512) run_dense_avx512(&layer, in, out);
    else
#endif
        run_dense(&layer, in, out);
}

/* `channels` holds the inputs, and has room for WIDEST more: the sizes of the responses. */
static void run_network(const Network *network, int expert, ChannelPair *channels,
                        int32_t mean[LANES], int32_t scale[LANES]) {
    ChannelPair responses[WIDEST / 2], hidden[WIDEST / 2], *gates = hidden, *deeper = channels;
    run_layer(network, &network->filters, expert, channels, responses);
    for (int p = 0; p < network->filters.outputs / 2; p++)
        EVERY(g, GROUPS)
            channels[network->inputs / 2 + p].group[g] = v_abs16(responses[p].group[g]);
    run_layer(network, &network->first, expert, channels + network->filters.pairs, hidden);
    run_layer(network, &network->second, expert, hidden, deeper);
    run_layer(network, &network->last, expert, deeper, gates);
    for (int s = 0; s < LANES; s++)
        scale[s] = gates[0].lane[s][0]; /* the first output is no gate */
    EVERY(g, GROUPS) {
        Sums sums = v_start(0);
        gates[0].group[g] = v_and(gates[0].group[g], v_pair(v_splat(0), v_splat(-1)));
        for (int p = 0; p < network->last.outputs / 2; p++)
            sums = v_add_products(sums, gates[p].group[g], responses[p].group[g]);
        v_store(mean + VEC * g, v_total(sums));
    }
}
