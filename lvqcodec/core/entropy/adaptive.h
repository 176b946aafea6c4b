/* Adaptive tables, as in docs/format/entropy.md. They hold no pointer, so = copies them.
 *
 * Like the range coder's, each code_* function takes the value to write and returns the value. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"
#include "entropy/range_coder.h"

enum { MOST_SYMBOLS = 33, MOST_BATCH_ROWS = 32 };

/* A symbol adds the gain to its count, and all are halved while their sum is above the limit. */
typedef struct {
    int size, gain, limit;
    int32_t counts[MOST_SYMBOLS];
} Table;

#define TABLE(gain, limit, ...)                                                                    \
    ((Table){(int)(sizeof((int[]){__VA_ARGS__}) / sizeof(int)), gain, limit, {__VA_ARGS__}})

static inline void fill_tables(Table *tables, int count, Table start) {
    for (int n = 0; n < count; n++) tables[n] = start;
}

static inline void cumulate_table(const Table *table, uint32_t *starts) {
    int64_t counts[MOST_SYMBOLS];
    for (int i = 0; i < table->size; i++) counts[i] = table->counts[i];
    cumulate(counts, table->size, starts);
}

static inline void limit_table(Table *table) {
    for (;;) {
        int sum = 0;
        for (int i = 0; i < table->size; i++) sum += table->counts[i];
        if (sum <= table->limit) return;
        for (int i = 0; i < table->size; i++) table->counts[i] = (table->counts[i] + 1) >> 1;
    }
}

/* Code a symbol under a table that learns nothing. */
static inline int code_fixed(RangeCoder *coder, const Table *table, int symbol) {
    uint32_t starts[MOST_SYMBOLS + 1];
    cumulate_table(table, starts);
    return code_symbol(coder, starts, symbol);
}

/* Code a lone symbol, and learn from it. */
static inline int code_adaptive(RangeCoder *coder, Table *table, int symbol) {
    symbol = code_fixed(coder, table, symbol);
    table->counts[symbol] += table->gain;
    limit_table(table);
    return symbol;
}

/* Symbols that are all coded under some tables as those stood at the start. */
typedef struct {
    Table *tables;
    uint32_t used; /* a bit for each table, whose frequencies are then in `starts` */
    uint32_t starts[MOST_BATCH_ROWS][MOST_SYMBOLS + 1];
} SymbolBatch;

static inline void start_batch(SymbolBatch *batch, Table *tables) {
    batch->tables = tables;
    batch->used = 0;
}

static inline int code_in_batch(RangeCoder *coder, SymbolBatch *batch, int row, int symbol) {
    Table *table = &batch->tables[row];
    if (!(batch->used >> row & 1)) cumulate_table(table, batch->starts[row]);
    batch->used |= 1u << row;
    symbol = code_symbol(coder, batch->starts[row], symbol);
    table->counts[symbol] += table->gain;
    return symbol;
}

/* The next symbol starts a new batch under the same tables. */
static inline void end_batch(SymbolBatch *batch) {
    for (int row = 0; row < MOST_BATCH_ROWS; row++)
        if (batch->used >> row & 1) limit_table(&batch->tables[row]);
    batch->used = 0;
}

/* A signed number's class is the bit length of its magnitude. */
static inline int class_of(int number) {
    return bits_in((unsigned)(number < 0 ? -number : number));
}

/* Class c holds ±2^(c−1) .. ±(2^c − 1). Negative numbers take the digits below 2^(c−1). */
static inline int code_within_class(RangeCoder *coder, int number_class, int number) {
    const int size = 1 << number_class;
    const int digit =
        (int)code_digit(coder, (uint32_t)size, (uint32_t)(number < 0 ? number + size - 1 : number));
    return 2 * digit < size ? digit - (size - 1) : digit;
}

/* A list of signed numbers, of which each `per_table` share a table for their classes. */
static inline void code_signed(RangeCoder *coder, Table *tables, int per_table, int *numbers,
                               int count) {
    int classes[MOST_BATCH_ROWS];
    SymbolBatch batch;
    start_batch(&batch, tables);
    for (int n = 0; n < count; n++)
        classes[n] = code_in_batch(coder, &batch, n / per_table, class_of(numbers[n]));
    end_batch(&batch);
    for (int n = 0; n < count; n++) numbers[n] = code_within_class(coder, classes[n], numbers[n]);
}

/* Turn a coder's failure, if it has had one, into an error. */
static inline bool check_coder(const RangeCoder *coder, LvqError *error) {
    if (coder->failure == OUT_OF_MEMORY) return fail_no_memory(error);
    if (coder->failure == DAMAGED) return fail_damaged(error, "it holds an impossible symbol");
    return true;
}
