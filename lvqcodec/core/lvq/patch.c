#include "lvq/patch.h"

#include <string.h>

#include "entropy/adaptive.h"
#include "model/load.h"

enum { ACTIVATION_BITS = 9 };

/* A predictor whose arrays are copied when first changed. */
typedef struct {
    Predictor predictor;
    void *copies[PATCH_PARTS];
} Patched;

static Layer *layer_of(Patched *patched, int part) {
    Network *network = &patched->predictor.network;
    Layer *layers[] = {&network->filters, &network->first, &network->second, &network->last};
    return layers[(part + 1) / 2];
}

static bool is_of_biases(int part) { return part && part % 2 == 0; }

static size_t size_of(Patched *patched, int part) {
    const Layer *layer = layer_of(patched, part);
    return is_of_biases(part) ? (size_t)layer->bias_experts * layer->outputs : weight_count(layer);
}

static void *copy_of(Patched *patched, int part, const void *values, size_t size, Pool *pool) {
    if (!patched->copies[part] &&
        (patched->copies[part] = lvq_pool_take(pool, size_of(patched, part), size)))
        memcpy(patched->copies[part], values, size_of(patched, part) * size);
    return patched->copies[part];
}

/* A bias changes as a weight on an input of 1 would. Sums wrap around in the array's type. */
static void apply(Patched *patched, WeightChange change, Pool *pool) {
    Layer *layer = layer_of(patched, change.part);
    if (is_of_biases(change.part)) {
        int32_t *biases = copy_of(patched, change.part, layer->biases, sizeof *biases, pool);
        if (biases)
            biases[change.place] += change.amount * (1 << ACTIVATION_BITS), layer->biases = biases;
    } else {
        int16_t *weights = copy_of(patched, change.part, layer->weights, sizeof *weights, pool);
        if (weights)
            weights[weight_place(layer, (size_t)change.place)] += (int16_t)change.amount,
                layer->weights = weights;
    }
}

typedef struct {
    RangeCoder *coder;
    Table parts, amounts;
    const WeightChange *wanted;
    int wanted_count;
} PatchSyntax;

static WeightChange code_change(PatchSyntax *syntax, Patched *patched, WeightChange change) {
    int size = 0;
    while (size + 1 < PATCH_AMOUNTS && patch_amount(size) < abs(change.amount)) size++;
    change.part = code_adaptive(syntax->coder, &syntax->parts, change.part);
    change.place =
        (int)code_number(syntax->coder, (int64_t)size_of(patched, change.part), change.place);
    const int amount = patch_amount(code_adaptive(syntax->coder, &syntax->amounts, size));
    change.amount = code_digit(syntax->coder, 2, change.amount < 0) ? -amount : amount;
    return change;
}

static void code_changes(PatchSyntax *syntax, int role, int use, Patched *patched, Pool *pool) {
    WeightChange own[MOST_CHANGES] = {{0}};
    int count = 0;
    for (int n = 0; n < syntax->wanted_count && count < MOST_CHANGES; n++)
        if (syntax->wanted[n].role == role && syntax->wanted[n].use == use)
            own[count++] = syntax->wanted[n];
    count = (int)code_digit(syntax->coder, MOST_CHANGES + 1, (uint32_t)count);
    for (int n = 0; n < count; n++) apply(patched, code_change(syntax, patched, own[n]), pool);
}

const Mode *lvq_code_patch(RangeCoder *coder, const Mode *mode, const WeightChange *changes,
                           int count, Pool *pool) {
    static const int ORDER[][2] = {{0, USE_GENERAL}, {1, USE_GENERAL}, {0, USE_FINEST},
                                   {0, USE_REFINER}, {1, USE_FINEST},  {1, USE_REFINER}};
    if (!code_fixed(coder, &TABLE(0, 0, 15, 1), count > 0)) return mode;
    PatchSyntax syntax = {
        coder, {PATCH_PARTS, 2, 1 << 16}, {PATCH_AMOUNTS, 2, 1 << 16}, changes, count};
    for (int n = 0; n < PATCH_AMOUNTS; n++) syntax.parts.counts[n] = syntax.amounts.counts[n] = 2;
    Mode *result;
    Patched *patched;
    TAKE(pool, result, 1);
    if (!TAKE(pool, patched, 2 * USES)) return NULL;
    *result = *mode;
    for (int n = 0; n < 2 * USES; n++) {
        const int role = ORDER[n][0], use = ORDER[n][1];
        const Predictor *own = mode->predictors[role][use];
        if (use == USE_FINEST && own == mode->predictors[role][USE_GENERAL]) {
            result->predictors[role][use] = result->predictors[role][USE_GENERAL];
        } else if (own) {
            patched[n].predictor = *own;
            result->predictors[role][use] = &patched[n].predictor;
            code_changes(&syntax, role, use, &patched[n], pool);
        }
    }
    return pool->has_failed ? NULL : result;
}
