#include "motion/tree.h"

typedef struct {
    RangeCoder *coder;
    Odds *odds;
    const Field *parent, *wanted;
    Field *field;
    /* Of the block at hand: */
    Block block;
    MergeList merge;
    BlockOdds block_odds;
} Tree;

static void enter_block(Tree *tree, Block block) {
    tree->block = block;
    list_candidates(tree->field, block, &tree->merge);
    tree->block_odds.contexts = contexts_of(tree->field, tree->parent, block, &tree->merge);
    sum_rows(tree->odds, &tree->block_odds);
}

static const Leaf *wanted_leaf(const Tree *tree) {
    static const Leaf UNKNOWN = {0};
    return tree->wanted
               ? &tree->wanted->leaves[tree->block.row * tree->field->columns + tree->block.column]
               : &UNKNOWN;
}

static int16_t answer(Tree *tree, Question question, int symbol) {
    return (int16_t)code_by_odds(tree->coder, tree->odds, &tree->block_odds, question, symbol);
}

/* After the class, one digit has the rest of the magnitude and, in its lowest bit, the sign. */
static int16_t code_component(Tree *tree, Question question, int wanted) {
    const int found = answer(tree, question, magnitude_class(wanted)),
              least = MAGNITUDE_STARTS[found];
    const int digit = (int)code_digit(tree->coder, (uint32_t)class_size(found),
                                      (uint32_t)(2 * (abs(wanted) - least) + (wanted < 0)));
    return (int16_t)(digit % 2 ? -(least + digit / 2) : least + digit / 2);
}

static Vector code_change(Tree *tree, int role, const Motion *candidate, Vector wanted) {
    Vector change = {0};
    if (has_reference(role))
        change.reference =
            answer(tree, reference_question(tree->field, role, candidate), wanted.reference);
    change.slope_mode =
        answer(tree, slope_mode_question(tree->block, role, has_slopes(candidate->first)),
               wanted.slope_mode);
    for (int n = 0, term_class = 0; change.slope_mode == CHANGES_SLOPES && n < SLOPES; n++) {
        term_class = answer(tree, term_question(n, term_class), class_of(wanted.slopes[n]));
        change.slopes[n] = (int16_t)code_within_class(tree->coder, term_class, wanted.slopes[n]);
    }
    change.y = code_component(tree, y_question(role, change.slope_mode), wanted.y);
    change.x = code_component(tree, x_question(role, change.y), wanted.x);
    return change;
}

static void code_leaf(Tree *tree) {
    const Leaf *wanted = wanted_leaf(tree);
    Leaf leaf = {.height = (int16_t)tree->block.height, .width = (int16_t)tree->block.width};
    leaf.kind = answer(tree, kind_question(), wanted->kind);
    if (leaf.kind != TEMPORAL)
        leaf.pick = answer(tree, pick_question(leaf.kind, &tree->merge), wanted->pick);
    const Motion *candidate = &tree->merge.candidates[leaf.pick];
    if (leaf.kind > MERGE)
        leaf.change.first =
            code_change(tree, first_role(leaf.kind), candidate, wanted->change.first);
    if (leaf.kind == BI)
        leaf.change.second =
            code_change(tree, second_role(leaf.change.first), candidate, wanted->change.second);
    fill_leaf(tree->field, tree->block, &leaf, candidate);
}

static void code_square(Tree *tree, Block block) {
    int partition = WHOLE;
    enter_block(tree, block);
    if (block.width > 1)
        partition =
            answer(tree, partition_question(), partition_of(wanted_leaf(tree), block.width));
    for (int n = 0; n < part_count(partition); n++) {
        const Block part = sub_block(block, partition, n);
        if (!is_inside(tree->field, part)) continue;
        if (partition == QUARTERS) {
            code_square(tree, part);
        } else {
            if (partition != WHOLE) enter_block(tree, part);
            code_leaf(tree);
        }
    }
}

void lvq_code_tree(RangeCoder *coder, Odds *odds, const Field *parent, const Field *wanted,
                   Field *field) {
    Tree tree = {.coder = coder, .odds = odds, .parent = parent, .wanted = wanted, .field = field};
    for (int row = 0; row < field->rows; row += ROOT)
        for (int column = 0; column < field->columns; column += ROOT)
            code_square(&tree, square(row, column, ROOT));
}
