/* No symbol's table depends on a vector. So each kind of symbol comes for the whole frame at once,
 * in the raster order of the blocks, and the vectors are worked out afterwards. */
#include "motion/syntax.h"

typedef struct {
    Vector *coded;
    const Vector *wanted;
    int role;
} Change;

typedef struct {
    RangeCoder *coder;
    bool has_contexts;
    SymbolBatch batch;
    Field *field;
    const Field *parent;
    const Leaf
        *wanted;  /* a reader's are its own leaves, which the range coder takes no notice of */
    int *corners; /* the top left cell of each leaf */
    Change *changes;
    int leaf_count, change_count;
} Syntax;

static int code_row(Syntax *syntax, int row, int symbol) {
    if (syntax->has_contexts)
        return code_adaptive(syntax->coder, &syntax->batch.tables[row], symbol);
    return code_in_batch(syntax->coder, &syntax->batch, row, symbol);
}

/* Enter in a block's cells what later contexts look at. */
static void spread(Field *field, int row, int column, int size, int new_size, int kind) {
    for (int y = row; y < imin(row + size, field->rows); y++)
        for (int x = column; x < imin(column + size, field->columns); x++) {
            Leaf *leaf = &field->leaves[y * field->columns + x];
            leaf->size = new_size;
            leaf->kind = kind;
        }
}

static void code_splits(Syntax *syntax, Table *tables, int size) {
    Field *field = syntax->field;
    start_batch(&syntax->batch, tables);
    for (int row = 0; row < field->rows; row += size)
        for (int column = 0; column < field->columns; column += size) {
            const int at = row * field->columns + column;
            if (field->leaves[at].size != size) continue;
            const bool hint = syntax->parent && syntax->parent->leaves[at].size < size;
            const int context =
                syntax->has_contexts ? split_context(field, row, column, size, hint) : hint;
            if (code_row(syntax, context, syntax->wanted[at].size < size))
                spread(field, row, column, size, size / 2, 0);
        }
    end_batch(&syntax->batch);
}

static void code_kinds(Syntax *syntax, Table *tables) {
    Field *field = syntax->field;
    start_batch(&syntax->batch, tables);
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++) {
            const int at = row * field->columns + column, size = field->leaves[at].size;
            if ((row | column) & (size - 1)) continue;
            int context = (TREE_LEVELS - class_of(size)) * KIND_CONTEXTS;
            if (syntax->has_contexts) context += kind_context(field, row, column);
            spread(field, row, column, size, size,
                   code_row(syntax, context, syntax->wanted[at].kind));
            syntax->corners[syntax->leaf_count++] = at;
        }
    end_batch(&syntax->batch);
}

static void code_picks(Syntax *syntax, Table *tables) {
    start_batch(&syntax->batch, tables);
    for (int n = 0; n < syntax->leaf_count; n++) {
        const int at = syntax->corners[n];
        Leaf *leaf = &syntax->field->leaves[at];
        if (leaf->kind != TEMPORAL)
            leaf->pick = code_row(syntax, leaf->kind, syntax->wanted[at].pick);
    }
    end_batch(&syntax->batch);
}

/* List the first vector of every leaf that has one, and then the second ones. */
static void list_changes(Syntax *syntax) {
    Leaf *leaves = syntax->field->leaves;
    for (int n = 0; n < syntax->leaf_count; n++) {
        const int at = syntax->corners[n], kind = leaves[at].kind;
        if (kind < MERGE_DELTA) continue;
        const int role = kind == MERGE_DELTA ? OF_DELTA : kind == UNI ? OF_UNI : OF_FIRST;
        syntax->changes[syntax->change_count++] =
            (Change){&leaves[at].change.first, &syntax->wanted[at].change.first, role};
    }
    for (int n = 0; n < syntax->leaf_count; n++) {
        const int at = syntax->corners[n];
        if (leaves[at].kind != BI) continue;
        syntax->changes[syntax->change_count++] =
            (Change){&leaves[at].change.second, &syntax->wanted[at].change.second, OF_SECOND};
    }
}

/* Return the highest. */
static int code_references(Syntax *syntax, Table *tables) {
    int highest = 0;
    start_batch(&syntax->batch, tables);
    for (int n = 0; n < syntax->change_count; n++) {
        const Change change = syntax->changes[n];
        if (change.role == OF_DELTA) continue;
        change.coded->reference = code_row(syntax, change.role, change.wanted->reference);
        highest = imax(highest, change.coded->reference);
    }
    end_batch(&syntax->batch);
    return highest;
}

/* The classes come first, and each waits in its number's place for the sign and the low bits. */
static void code_components(Syntax *syntax, Table *y_tables, Table *x_tables) {
    const Change *first = syntax->changes, *end = first + syntax->change_count;
    start_batch(&syntax->batch, y_tables);
    for (const Change *change = first; change < end; change++)
        change->coded->y = code_row(syntax, change->role, class_of(change->wanted->y));
    end_batch(&syntax->batch);
    start_batch(&syntax->batch, x_tables);
    for (const Change *change = first; change < end; change++) {
        const int row = change->role * Y_CONTEXTS + imin(change->coded->y, Y_CONTEXTS - 1);
        change->coded->x = code_row(syntax, row, class_of(change->wanted->x));
    }
    end_batch(&syntax->batch);
    for (const Change *change = first; change < end; change++) {
        change->coded->y = code_within_class(syntax->coder, change->coded->y, change->wanted->y);
        change->coded->x = code_within_class(syntax->coder, change->coded->x, change->wanted->x);
    }
}

static bool code_leaves(Syntax *syntax, MotionTables *tables, LvqError *error) {
    Field *field = syntax->field;
    const int family = family_of(field);
    for (int at = 0; at < field->rows * field->columns; at++)
        field->leaves[at] = (Leaf){.size = ROOT};
    for (int level = 0; level < TREE_LEVELS - 1; level++)
        code_splits(syntax, &tables->split[family][level * SPLIT_CONTEXTS], ROOT >> level);
    code_kinds(syntax, tables->kind[family]);
    code_picks(syntax, tables->pick);
    list_changes(syntax);
    const int highest = code_references(syntax, tables->reference[family]);
    code_components(syntax, tables->y[family], tables->x[family]);
    if (!check_coder(syntax->coder, error)) return false;
    return highest < field->references ||
           fail_damaged(error, "a vector points to a frame that is not there");
}

static MotionTools code_tools(RangeCoder *coder, MotionTables *tables, const Field *field,
                              MotionTools wanted) {
    const int family = family_of(field);
    MotionTools tools = {.overlapped =
                             code_adaptive(coder, &tables->overlapped[family], wanted.overlapped)};
    if (field->references > 1 &&
        code_adaptive(coder, &tables->has_bi_weight[family], wanted.bi_weight != 0)) {
        const int negatives = BI_WEIGHT_UNIT - 1; /* zero has no symbol */
        const int symbol = code_adaptive(coder, &tables->bi_weight,
                                         negatives + wanted.bi_weight - (wanted.bi_weight > 0));
        tools.bi_weight = symbol - negatives + (symbol >= negatives);
    }
    bool is_moved = false;
    for (int n = 0; n < GLOBAL_TERMS; n++) {
        tools.global_motion[n] = wanted.global_motion[n];
        is_moved |= wanted.global_motion[n] != 0;
    }
    if (code_adaptive(coder, &tables->has_global_motion[family], is_moved))
        code_signed(coder, tables->global_motion, 2, tools.global_motion, GLOBAL_TERMS);
    return tools;
}

bool lvq_code_motion(RangeCoder *coder, MotionTables *tables, const Features *features,
                     MotionJob job, Field *field, LvqError *error) {
    const size_t cells = (size_t)field->rows * (size_t)field->columns;
    Syntax syntax = {.coder = coder,
                     .has_contexts = features->motion_contexts,
                     .field = field,
                     .parent = job.parent};
    syntax.wanted = job.wanted ? job.wanted->leaves : field->leaves;
    field->tools = (MotionTools){.overlapped = true};
    if (features->motion_tools)
        field->tools =
            code_tools(coder, tables, field, job.wanted ? job.wanted->tools : field->tools);
    Motion *temporal = malloc(cells * sizeof *temporal);
    syntax.corners = malloc(cells * sizeof *syntax.corners);
    syntax.changes = malloc(2 * cells * sizeof *syntax.changes);
    const bool is_coded = temporal && syntax.corners && syntax.changes
                              ? code_leaves(&syntax, tables, error)
                              : fail_no_memory(error);
    if (is_coded) {
        lvq_project(job.parent, job.gap, field, temporal);
        lvq_add_global_motion(field, temporal);
        field->temporal = temporal;
        lvq_derive(field);
        field->temporal = NULL;
    }
    free(temporal);
    free(syntax.corners);
    free(syntax.changes);
    return is_coded;
}
