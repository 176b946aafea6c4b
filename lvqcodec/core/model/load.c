#include "model/load.h"

#include <stdio.h>

#include "simd/cpu.h"

static bool load_layer(const Model *model, const char *network, const char *name, bool is_rectified,
                       Pool *pool, Layer *layer, LvqError *error) {
    char prefix[96];
    snprintf(prefix, sizeof prefix, "%s.%s", network, name);
    const Array *weights =
        lvq_model_array(model, prefix, "weights", INT16, SHAPE(ANY, ANY, ANY), error);
    if (!weights) return false;
    const int outputs = weights->shape[1], inputs = weights->shape[2];
    const Array *biases =
        lvq_model_array(model, prefix, "biases", INT32, SHAPE(ANY, outputs), error);
    if (!biases) return false;
    if (!weights->count || !biases->count || outputs % OUTPUT_BLOCK || inputs % 2 ||
        imax(inputs, outputs) > WIDEST)
        return lvq_fail(error, LVQ_BAD_MODEL,
                        "the model is damaged: its layer %s has an impossible size", prefix);
    int16_t *ordered;
    if (!TAKE(pool, ordered, weights->count)) return fail_no_memory(error);
    *layer = (Layer){ordered,    biases->values, weights->shape[0],           biases->shape[0],
                     inputs / 2, outputs,        is_rectified ? 0 : INT16_MIN};
    const int16_t *given = weights->values;
    for (size_t row = 0; row < weights->count; row += (size_t)inputs) {
        int16_t *first = ordered + weight_place(layer, row);
        for (int i = 0; i < inputs; i += 2)
            memcpy(first + i * OUTPUT_BLOCK, given + row + i, 2 * sizeof *given);
    }
    return true;
}

bool lvq_load_network(const Model *model, const char *name, Pool *pool, Network *n,
                      LvqError *error) {
    if (!load_layer(model, name, "filters", false, pool, &n->filters, error) ||
        !load_layer(model, name, "first", true, pool, &n->first, error) ||
        !load_layer(model, name, "second", true, pool, &n->second, error) ||
        !load_layer(model, name, "last", false, pool, &n->last, error))
        return false;
    n->inputs = 2 * n->filters.pairs + 2 * n->first.pairs - n->filters.outputs;
    n->instruction_set = lvq_instruction_set();
    const bool fits = n->last.outputs <= n->filters.outputs &&
                      n->filters.outputs <= 2 * n->first.pairs &&
                      n->first.outputs == 2 * n->second.pairs &&
                      n->second.outputs == 2 * n->last.pairs && n->inputs <= WIDEST;
    return fits || lvq_fail(error, LVQ_BAD_MODEL,
                            "the model is damaged: the layers of %s do not fit together", name);
}
