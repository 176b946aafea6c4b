/* From a model's arrays to a network that network.h can run. */
#pragma once
#include "base/pool.h"
#include "model/file.h"
#include "model/layers.h"

/* The network points into the model and into the pool. */
bool lvq_load_network(const Model *model, const char *name, Pool *pool, Network *network,
                      LvqError *error);

static inline size_t weight_count(const Layer *layer) {
    return (size_t)layer->weight_experts * layer->outputs * layer->pairs * 2;
}

/* Find a weight in a Layer, given its place in the model's array (expert, output, input). */
static inline size_t weight_place(const Layer *layer, size_t place) {
    const size_t inputs = 2 * (size_t)layer->pairs, row = place / inputs, input = place % inputs;
    const size_t block = row / OUTPUT_BLOCK * layer->pairs + input / 2;
    return (block * OUTPUT_BLOCK + row % OUTPUT_BLOCK) * 2 + input % 2;
}
