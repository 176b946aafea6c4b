/* The odds of the tree's symbols: a log-linear model, which goes on learning as it codes.
 *
 * Each context of a block picks a row of weights, and the rows are summed. A symbol's own context
 * adds one more. The sums are the logarithms of the odds. So many contexts can speak at once, where
 * a table for each combination would stay empty. */
#pragma once
#include "entropy/adaptive.h"
#include "motion/contexts.h"

enum {
    MAGNITUDE_CLASSES = 16,
    TERM_CLASSES = 9,
    LARGEST_SLOPE_TERM = (1 << (TERM_CLASSES - 1)) - 1,
    WIDEST_ALPHABET = 16,
    WEIGHT_BITS = 16,  /* a weight of 2^16 doubles the odds */
    STORED_SHIFT = 6,  /* a model file's weights have so many bits fewer */
    LEARNING_RATE = 7, /* a weight moves by 2^-7 of the error in its symbol's probability */
};

/* What a coded change is for. The second of a pair has a role for each size of the first. */
enum {
    DELTA_ROLE,
    UNI_ROLE,
    FIRST_ROLE,
    SHIFT_ROLE,
    SECOND_ROLE,
    SECOND_SIZES = 4,
    CHANGE_ROLES = SECOND_ROLE + SECOND_SIZES
};

typedef enum {
    PARTITION_SYMBOL,
    KIND_SYMBOL,
    PICK_SYMBOL,
    REFERENCE_SYMBOL,
    SLOPE_MODE_SYMBOL,
    TERM_SYMBOL,
    Y_SYMBOL,
    X_SYMBOL,
    SYMBOL_TYPES
} SymbolType;

enum { SIZE_CONTEXTS = 4 }; /* the class of the number before, up to 3 */

/* Where each type has its columns of the weights, and the rows of its own contexts. */
static const struct {
    int column, row;
} ODDS_LAYOUT[SYMBOL_TYPES] = {{0, 0},   {4, 1},   {10, 2},  {15, 8},
                               {19, 48}, {22, 64}, {32, 80}, {48, 104}};
enum { ODDS_COLUMNS = 64, OWN_ROWS = 136 };

typedef struct {
    int32_t shared[CONTEXT_ROWS][ODDS_COLUMNS], own[OWN_ROWS][WIDEST_ALPHABET];
    int learning_rate;
} Odds;

/* A block's contexts, and the sum of their rows. */
typedef struct {
    Contexts contexts;
    int32_t sums[ODDS_COLUMNS];
} BlockOdds;

/* A symbol to come: one of `size`, under this context of its own. */
typedef struct {
    SymbolType type;
    int context, size;
} Question;

static inline int own_row(Question question) {
    return ODDS_LAYOUT[question.type].row + question.context;
}

static inline Question partition_question(void) {
    return (Question){PARTITION_SYMBOL, 0, PARTITIONS};
}
static inline Question kind_question(void) { return (Question){KIND_SYMBOL, 0, LEAF_KINDS}; }
static inline Question pick_question(int kind, const MergeList *merge) {
    return (Question){PICK_SYMBOL, kind, merge->count};
}

static inline Question reference_question(const Field *field, int role, const Motion *candidate) {
    const int theirs =
        role < SECOND_ROLE ? candidate->first.reference : candidate->second.reference;
    return (Question){REFERENCE_SYMBOL, role * (MOST_REFERENCES + 1) + theirs - ABSENT,
                      field->references};
}

/* A single cell cannot have slopes of its own. */
static inline Question slope_mode_question(Block block, int role, bool had_slopes) {
    const bool is_cell = block.height * block.width == 1;
    return (Question){SLOPE_MODE_SYMBOL, 2 * role + had_slopes,
                      is_cell ? CHANGES_SLOPES : SLOPE_MODES};
}

static inline Question term_question(int number, int class_before) {
    return (Question){TERM_SYMBOL, number * SIZE_CONTEXTS + imin(class_before, SIZE_CONTEXTS - 1),
                      TERM_CLASSES};
}

static inline Question y_question(int role, int slope_mode) {
    return (Question){Y_SYMBOL, role * SLOPE_MODES + slope_mode, MAGNITUDE_CLASSES};
}

static inline Question x_question(int role, int y) {
    return (Question){X_SYMBOL, role * SIZE_CONTEXTS + imin(class_of(y), SIZE_CONTEXTS - 1),
                      MAGNITUDE_CLASSES};
}

static inline int first_role(int kind) {
    static const int ROLES_BY_KIND[LEAF_KINDS] = {[MERGE_DELTA] = DELTA_ROLE,
                                                  [UNI] = UNI_ROLE,
                                                  [BI] = FIRST_ROLE,
                                                  [MERGE_SHIFT] = SHIFT_ROLE};
    return ROLES_BY_KIND[kind];
}

static inline bool has_reference(int role) {
    return role == UNI_ROLE || role == FIRST_ROLE || role >= SECOND_ROLE;
}

static inline int second_role(Vector first) {
    return SECOND_ROLE + imin(class_of((abs(first.y) + abs(first.x) + 1) / 2), SECOND_SIZES - 1);
}

/* Class c of a component holds the magnitudes from MAGNITUDE_STARTS[c] up to the next. */
static const int MAGNITUDE_STARTS[MAGNITUDE_CLASSES + 1] = {
    0, 1, 2, 3, 4, 5, 7, 9, 13, 17, 33, 65, 129, 257, 769, 2817, 19201};

static inline int magnitude_class(int number) {
    int found = 0;
    while (abs(number) >= MAGNITUDE_STARTS[found + 1]) found++;
    return found;
}

/* How many signed numbers a class holds. */
static inline int class_size(int number) {
    return number ? 2 * (MAGNITUDE_STARTS[number + 1] - MAGNITUDE_STARTS[number]) : 1;
}

static inline void sum_rows(const Odds *odds, BlockOdds *block) {
    int32_t sums[ODDS_COLUMNS] = {0};
    for (int n = 0; n < CONTEXTS; n++)
        for (int i = 0; i < ODDS_COLUMNS; i++) sums[i] += odds->shared[block->contexts.rows[n]][i];
    memcpy(block->sums, sums, sizeof sums);
}

/* Give by how many sixteenths of a bit each symbol costs more than the likeliest, up to 16 bits. */
static inline void find_handicaps(const Odds *odds, const BlockOdds *block, Question question,
                                  int *handicaps) {
    const int32_t *shared = block->sums + ODDS_LAYOUT[question.type].column;
    const int32_t *own = odds->own[own_row(question)];
    int32_t highest = INT32_MIN;
    for (int i = 0; i < question.size; i++) highest = imax(highest, shared[i] + own[i]);
    for (int i = 0; i < question.size; i++)
        handicaps[i] = imin(
            (int)(((uint32_t)highest - (uint32_t)(shared[i] + own[i])) >> (WEIGHT_BITS - 4)), 255);
}

/* 2^(16 − handicap / 16). */
static inline int32_t count_of(int handicap) {
    static const int32_t POWERS[16] = {65536, 62757, 60097, 57549, 55109, 52773, 50535, 48393,
                                       46341, 44376, 42495, 40693, 38968, 37316, 35734, 34219};
    return POWERS[handicap & 15] >> (handicap >> 4);
}

/* Code a symbol, and move its weights down the gradient of its bits. */
static inline int code_by_odds(RangeCoder *coder, Odds *odds, const BlockOdds *block,
                               Question question, int symbol) {
    int handicaps[WIDEST_ALPHABET];
    int32_t total = 0, moves[WIDEST_ALPHABET];
    uint32_t starts[WIDEST_ALPHABET + 1] = {0};
    if (question.size == 1) return 0;
    find_handicaps(odds, block, question, handicaps);
    for (int i = 0; i < question.size; i++) total += count_of(handicaps[i]);
    const uint64_t scale = ((uint64_t)TOTAL << 16) / (uint32_t)total;
    for (int i = 0; i < question.size; i++)
        starts[i + 1] = starts[i] + (uint32_t)(count_of(handicaps[i]) * scale >> 16);
    starts[question.size] = TOTAL;
    symbol = code_symbol(coder, starts, symbol);
    const int shift = PRECISION - WEIGHT_BITS + odds->learning_rate;
    for (int i = 0; i < question.size; i++)
        moves[i] =
            ((i == symbol) * TOTAL - (int32_t)(starts[i + 1] - starts[i]) + (1 << (shift - 1))) >>
            shift;
    for (int n = 0; n <= CONTEXTS; n++) {
        int32_t *weights =
            n < CONTEXTS ? odds->shared[block->contexts.rows[n]] + ODDS_LAYOUT[question.type].column
                         : odds->own[own_row(question)];
        for (int i = 0; i < question.size; i++) weights[i] += moves[i];
    }
    return symbol;
}
