#include "motion/tables.h"

enum { GAIN = 16, LIMIT = 1 << 12, BASIC_WEIGHT = 6 };

/* The basic counts, rounded from training clips. Where there are two sets, P frames have the first.
 */
static const int SPLITS[2][TREE_LEVELS - 1][2][2] = {
    {{{24, 12}, {4, 32}}, {{24, 12}, {6, 32}}, {{24, 12}, {10, 28}}},
    {{{28, 8}, {8, 28}}, {{40, 2}, {10, 26}}, {{36, 5}, {18, 20}}},
};
static const int KINDS[2][TREE_LEVELS][BASIC_KINDS] = {
    {{24, 8, 4, 2, 2}, {24, 16, 6, 4, 6}, {14, 28, 22, 5, 7}, {4, 56, 48, 12, 8}},
    {{40, 6, 2, 2, 2}, {36, 12, 6, 4, 10}, {14, 36, 14, 9, 8}, {4, 64, 26, 28, 8}},
};
static const int PICKS[BASIC_KINDS][CANDIDATES] = {
    {1, 1, 1, 1, 1}, {60, 46, 8, 9, 3}, {60, 42, 10, 8, 2}, {48, 40, 14, 3, 1}, {48, 30, 10, 7, 2},
};
static const int REFERENCES[2][VECTOR_ROLES][MOST_REFERENCES] = {
    {{1, 1, 1, 1}, {16, 18, 8, 3}, {40, 2, 1, 1}, {4, 26, 8, 4}},
    {{1, 1, 1, 1}, {26, 22, 2, 1}, {48, 2, 1, 1}, {1, 44, 3, 1}},
};
static const int SMALL[VECTOR_CLASSES] = {22, 28, 18, 6, 2, 1};
static const int SPREAD[VECTOR_CLASSES] = {26, 13, 9, 7, 5, 4, 2, 1};
static const int LARGE[VECTOR_CLASSES] = {14, 10, 11, 14, 9, 4, 2, 1};

static Table basic_table(const int *counts, int size) {
    Table table = {size, GAIN, LIMIT, {0}};
    for (int i = 0; i < size; i++) table.counts[i] = imax(BASIC_WEIGHT * counts[i], 1);
    return table;
}

static void start_family(MotionTables *tables, int family) {
    static const int *const BY_Y_CLASS[Y_CONTEXTS] = {SMALL, SMALL, SPREAD, LARGE};
    const int set = family > 0;
    for (int n = 0; n < (TREE_LEVELS - 1) * SPLIT_CONTEXTS; n++)
        tables->split[family][n] = basic_table(SPLITS[set][n / SPLIT_CONTEXTS][n % 2], 2);
    for (int n = 0; n < TREE_LEVELS * KIND_CONTEXTS; n++)
        tables->kind[family][n] = basic_table(KINDS[set][n / KIND_CONTEXTS], BASIC_KINDS);
    for (int role = 0; role < VECTOR_ROLES; role++) {
        tables->reference[family][role] = basic_table(REFERENCES[set][role], MOST_REFERENCES);
        tables->y[family][role] = basic_table(role == OF_DELTA ? SMALL : SPREAD, VECTOR_CLASSES);
    }
    for (int n = 0; n < VECTOR_ROLES * Y_CONTEXTS; n++)
        tables->x[family][n] = basic_table(BY_Y_CLASS[n % Y_CONTEXTS], VECTOR_CLASSES);
    tables->overlapped[family] = TABLE(4, 1 << 7, 1, 63);
    tables->has_bi_weight[family] = TABLE(4, 1 << 7, 12, 4);
    tables->has_global_motion[family] = TABLE(4, 1 << 7, 8, 8);
}

static bool load_counts(Table *tables, size_t bytes, const Model *trained, const char *name,
                        LvqError *error) {
    const int rows = (int)(bytes / sizeof *tables), size = tables->size;
    const Array *array = lvq_model_array(trained, "motion", name, INT16, SHAPE(rows, size), error);
    if (!array) return false;
    const int16_t *counts = array->values;
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < size; i++) tables[row].counts[i] = *counts++;
    return true;
}

static bool load_weights(int32_t *weights, int rows, int columns, const Model *trained,
                         const char *name, LvqError *error) {
    const Array *array = lvq_model_array(trained, "odds", name, INT16, SHAPE(rows, columns), error);
    if (!array) return false;
    const int16_t *stored = array->values;
    for (int i = 0; i < rows * columns; i++) weights[i] = stored[i] * (1 << STORED_SHIFT);
    return true;
}

static bool load_odds(Odds *odds, const Model *trained, LvqError *error) {
    return load_weights((int32_t *)odds->shared, CONTEXT_ROWS, ODDS_COLUMNS, trained, "shared",
                        error) &&
           load_weights((int32_t *)odds->own, OWN_ROWS, WIDEST_ALPHABET, trained, "own", error);
}

bool lvq_start_motion_tables(MotionTables *tables, const Features *features, const Model *trained,
                             LvqError *error) {
    memset(&tables->odds, 0, sizeof tables->odds);
    tables->odds.learning_rate = LEARNING_RATE;
    for (int family = 0; family < FAMILIES; family++) start_family(tables, family);
    for (int kind = 0; kind < BASIC_KINDS; kind++)
        tables->pick[kind] = basic_table(PICKS[kind], CANDIDATES);
    tables->bi_weight = TABLE(4, 1 << 8, 1, 1, 1, 1, 2, 6, 12, 12, 6, 2, 1, 1, 1, 1);
    fill_tables(tables->global_motion, 2, TABLE(4, 1 << 9, 8, 10, 10, 6, 3, 2, 1, 1, 1, 1, 1));
    tables->global_motion[2] = TABLE(4, 1 << 9, 24, 8, 5, 3, 2, 1, 1, 1, 1, 1, 1);
    if (!trained || !features->motion_contexts) return true;
    if (features->affine_motion) return load_odds(&tables->odds, trained, error);
#define LOAD(name) load_counts((Table *)tables->name, sizeof tables->name, trained, #name, error)
    return LOAD(split) && LOAD(kind) && LOAD(pick) && LOAD(reference) && LOAD(y) && LOAD(x);
}
