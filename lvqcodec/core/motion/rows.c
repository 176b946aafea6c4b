#include "motion/rows.h"

typedef struct {
    Vector *vector;
    int role;
} Change;

typedef struct {
    RangeCoder *coder;
    bool has_contexts;
    SymbolBatch batch;
    Field *field;
    const Field *parent;
    Leaf **corners; /* the top left cell of each leaf */
    Change *changes;
    int leaf_count, change_count;
} Reader;

static int16_t read_symbol(Reader *reader, int row) {
    if (reader->has_contexts)
        return (int16_t)code_adaptive(reader->coder, &reader->batch.tables[row], 0);
    return (int16_t)code_in_batch(reader->coder, &reader->batch, row, 0);
}

/* Enter in a block's cells what later contexts look at. */
static void spread(Field *field, Block block, int side, int kind) {
    for (int y = block.row; y < bottom_of(field, block); y++)
        for (int x = block.column; x < right_of(field, block); x++)
            field->leaves[y * field->columns + x] =
                (Leaf){.height = (int16_t)side, .width = (int16_t)side, .kind = (int16_t)kind};
}

/* How many of the blocks to the left and above are split. */
static int split_neighbours(const Field *field, int row, int column, int side) {
    const Leaf *here = &field->leaves[row * field->columns + column];
    return (column > 0 && here[-1].width < side) + (row > 0 && here[-field->columns].width < side);
}

static void read_splits(Reader *reader, Table *tables, int side) {
    Field *field = reader->field;
    start_batch(&reader->batch, tables);
    for (int row = 0; row < field->rows; row += side)
        for (int column = 0; column < field->columns; column += side) {
            const int at = row * field->columns + column;
            if (field->leaves[at].width != side) continue;
            int context = reader->parent && reader->parent->leaves[at].width < side;
            if (reader->has_contexts) context += 2 * split_neighbours(field, row, column, side);
            if (read_symbol(reader, context)) spread(field, square(row, column, side), side / 2, 0);
        }
    end_batch(&reader->batch);
}

/* The leaves to the left and above, in either order, as temporal, merged or with a change. */
static int kind_context(const Field *field, int row, int column) {
    const Leaf *here = &field->leaves[row * field->columns + column];
    int left = column ? imin(here[-1].kind, MERGE_DELTA) : MERGE;
    const int above = row ? imin(here[-field->columns].kind, MERGE_DELTA) : left;
    if (!column) left = above;
    return left + above + (imin(left, above) > 0);
}

static void read_kinds(Reader *reader, Table *tables) {
    Field *field = reader->field;
    start_batch(&reader->batch, tables);
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++) {
            Leaf *leaf = &field->leaves[row * field->columns + column];
            const int side = leaf->width;
            if ((row | column) & (side - 1)) continue;
            int context = (TREE_LEVELS - class_of(side)) * KIND_CONTEXTS;
            if (reader->has_contexts) context += kind_context(field, row, column);
            spread(field, square(row, column, side), side, read_symbol(reader, context));
            reader->corners[reader->leaf_count++] = leaf;
        }
    end_batch(&reader->batch);
}

static void read_picks(Reader *reader, Table *tables) {
    start_batch(&reader->batch, tables);
    for (int n = 0; n < reader->leaf_count; n++) {
        Leaf *leaf = reader->corners[n];
        if (leaf->kind != TEMPORAL) leaf->pick = read_symbol(reader, leaf->kind);
    }
    end_batch(&reader->batch);
}

/* List the first vector of every leaf that has one, and then the second ones. */
static void list_changes(Reader *reader) {
    for (int n = 0; n < reader->leaf_count; n++) {
        Leaf *leaf = reader->corners[n];
        if (leaf->kind < MERGE_DELTA) continue;
        const int role = leaf->kind == MERGE_DELTA ? OF_DELTA
                         : leaf->kind == UNI       ? OF_UNI
                                                   : OF_FIRST;
        reader->changes[reader->change_count++] = (Change){&leaf->change.first, role};
    }
    for (int n = 0; n < reader->leaf_count; n++) {
        Leaf *leaf = reader->corners[n];
        if (leaf->kind == BI)
            reader->changes[reader->change_count++] = (Change){&leaf->change.second, OF_SECOND};
    }
}

/* Return the highest. */
static int read_references(Reader *reader, Table *tables) {
    int highest = 0;
    start_batch(&reader->batch, tables);
    for (int n = 0; n < reader->change_count; n++) {
        const Change change = reader->changes[n];
        if (change.role == OF_DELTA) continue;
        change.vector->reference = read_symbol(reader, change.role);
        highest = imax(highest, change.vector->reference);
    }
    end_batch(&reader->batch);
    return highest;
}

/* The classes come first, and each waits in its number's place for the sign and the low bits. */
static void read_components(Reader *reader, Table *y_tables, Table *x_tables) {
    const Change *first = reader->changes, *end = first + reader->change_count;
    start_batch(&reader->batch, y_tables);
    for (const Change *change = first; change < end; change++)
        change->vector->y = read_symbol(reader, change->role);
    end_batch(&reader->batch);
    start_batch(&reader->batch, x_tables);
    for (const Change *change = first; change < end; change++)
        change->vector->x = read_symbol(reader, change->role * Y_CONTEXTS +
                                                    imin(change->vector->y, Y_CONTEXTS - 1));
    end_batch(&reader->batch);
    for (const Change *change = first; change < end; change++) {
        change->vector->y = (int16_t)code_within_class(reader->coder, change->vector->y, 0);
        change->vector->x = (int16_t)code_within_class(reader->coder, change->vector->x, 0);
    }
}

static void derive(Field *field, Block block) {
    if (!is_inside(field, block)) return;
    const Leaf leaf = field->leaves[block.row * field->columns + block.column];
    if (leaf.width < block.width) {
        for (int n = 0; n < 4; n++) derive(field, sub_block(block, QUARTERS, n));
        return;
    }
    MergeList merge;
    list_candidates(field, block, &merge);
    fill_leaf(field, block, &leaf, &merge.candidates[leaf.pick]);
}

static bool read_leaves(Reader *reader, MotionTables *tables, LvqError *error) {
    Field *field = reader->field;
    const int family = family_of(field);
    spread(field, (Block){0, 0, field->rows, field->columns}, ROOT, 0);
    for (int level = 0; level < TREE_LEVELS - 1; level++)
        read_splits(reader, &tables->split[family][level * SPLIT_CONTEXTS], ROOT >> level);
    read_kinds(reader, tables->kind[family]);
    read_picks(reader, tables->pick);
    list_changes(reader);
    const int highest = read_references(reader, tables->reference[family]);
    read_components(reader, tables->y[family], tables->x[family]);
    if (!check_coder(reader->coder, error)) return false;
    if (highest >= field->references)
        return fail_damaged(error, "a vector points to a frame that is not there");
    for (int row = 0; row < field->rows; row += ROOT)
        for (int column = 0; column < field->columns; column += ROOT)
            derive(field, square(row, column, ROOT));
    return true;
}

bool lvq_read_rows(RangeCoder *coder, MotionTables *tables, bool has_contexts, const Field *parent,
                   Field *field, LvqError *error) {
    const size_t cells = (size_t)field->rows * (size_t)field->columns;
    Reader reader = {
        .coder = coder, .has_contexts = has_contexts, .field = field, .parent = parent};
    reader.corners = malloc(cells * sizeof *reader.corners);
    reader.changes = malloc(2 * cells * sizeof *reader.changes);
    const bool is_read = reader.corners && reader.changes ? read_leaves(&reader, tables, error)
                                                          : fail_no_memory(error);
    free(reader.corners);
    free(reader.changes);
    return is_read;
}
