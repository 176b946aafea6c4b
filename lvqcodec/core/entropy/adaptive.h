/* Adaptive tables, as in docs/format/entropy.md. They hold no pointer, so = copies them. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"
#include "entropy/range_coder.h"

enum { MOST_SYMBOLS = 18 };

/* One table. A symbol adds the gain to its count, and all are halved while above the limit. */
typedef struct {
    int size, gain, limit;
    int64_t counts[MOST_SYMBOLS];
} Table;

/* Code a lone symbol, and learn from it. */
static inline int code_adaptive(RangeCoder *coder, Table *table, int symbol) {
    uint32_t starts[MOST_SYMBOLS + 1];
    cumulate(table->counts, table->size, starts);
    symbol = code_symbol(coder, starts, symbol);
    table->counts[symbol] += table->gain;
    limit_counts(table->counts, table->size, table->limit);
    return symbol;
}

/* Turn a coder's failure, if it has had one, into an error. */
static inline bool check_coder(const RangeCoder *coder, LvqError *error) {
    if (coder->failure == OUT_OF_MEMORY) return fail_no_memory(error);
    if (coder->failure == DAMAGED) return fail_damaged(error, "it holds an impossible symbol");
    return true;
}
