/* The integer networks of network.py, as network.h runs them. */
#pragma once
#include <stdint.h>

enum {
    LANES = 32,   /* places that are computed side by side */
    WIDEST = 256, /* channels in any layer */
    WEIGHT_BITS = 12,
    OUTPUT_BLOCK = 8, /* outputs whose weights are stored together */
};

typedef struct {
    const int16_t *weights; /* [expert][outputs / OUTPUT_BLOCK][pairs][OUTPUT_BLOCK][2] */
    const int32_t *biases;  /* [expert][outputs] */
    int weight_experts, bias_experts, pairs, outputs;
    int16_t least; /* 0 rectifies; INT16_MIN leaves the layer linear */
} Layer;

typedef struct {
    Layer filters, first, second, last;
    int inputs;
    int instruction_set;
} Network;
