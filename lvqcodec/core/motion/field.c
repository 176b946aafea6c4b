#include "motion/field.h"

static Motion motion_of(const Field *field, const Leaf *leaf, const Motion *candidate) {
    const Vector first = leaf->change.first, second = leaf->change.second;
    if (leaf->kind == MERGE) return *candidate;
    if (leaf->kind == MERGE_DELTA) return shifted(field, *candidate, first.y, first.x);
    Motion motion = alone(moved(expected(field, candidate, first.reference, false), first));
    if (leaf->kind == BI)
        motion.second = moved(expected(field, candidate, second.reference, true), second);
    return motion;
}

static void derive_block(Field *field, int row, int column, int size) {
    if (row >= field->rows || column >= field->columns) return;
    const Leaf leaf = field->leaves[row * field->columns + column];
    if (leaf.size < size) {
        const int half = size / 2;
        for (int child = 0; child < 4; child++)
            derive_block(field, row + child / 2 * half, column + child % 2 * half, half);
    } else if (leaf.kind == TEMPORAL) {
        fill_leaf(field, row, column, leaf, leaf.change);
    } else {
        Motion candidates[CANDIDATES];
        list_candidates(field, row, column, size, candidates);
        fill_leaf(field, row, column, leaf, motion_of(field, &leaf, &candidates[leaf.pick]));
    }
}

void lvq_derive(Field *field) {
    for (int row = 0; row < field->rows; row += ROOT)
        for (int column = 0; column < field->columns; column += ROOT)
            derive_block(field, row, column, ROOT);
}

/* Choose the vector that points to the same side in time as `gap`, if only one does. */
static Vector facing(const Field *field, const Motion *motion, int gap) {
    if (motion->second.reference == ABSENT) return motion->first;
    const bool first_faces = (field->distances[motion->first.reference] > 0) == (gap > 0);
    const bool second_faces = (field->distances[motion->second.reference] > 0) == (gap > 0);
    return second_faces && !first_faces ? motion->second : motion->first;
}

/* Find the parent's cell whose content has come to this one. */
static const Motion *origin_of(const Field *parent, int gap, int row, int column) {
    const Vector vector = facing(parent, &parent->cells[row * parent->columns + column], gap);
    const int64_t span = (int64_t)4 * CELL * parent->distances[vector.reference];
    const int y = clipped(row - scaled(vector.y, gap, span), 0, parent->rows - 1);
    const int x = clipped(column - scaled(vector.x, gap, span), 0, parent->columns - 1);
    return &parent->cells[y * parent->columns + x];
}

static Motion carried(const Field *parent, int gap, const Field *field, const Motion *origin) {
    const Vector vector = facing(parent, origin, gap);
    const int of = parent->distances[vector.reference], *to = field->distances;
    Motion motion = alone((Vector){0, scaled(vector.y, to[0], of), scaled(vector.x, to[0], of)});
    if (is_b_frame(field) || (field->references > 1 && origin->second.reference != ABSENT))
        motion.second = (Vector){1, scaled(vector.y, to[1], of), scaled(vector.x, to[1], of)};
    return motion;
}

void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal) {
    const Motion still = {{0, 0, 0}, {is_b_frame(field) ? 1 : ABSENT, 0, 0}};
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++)
            *temporal++ =
                parent ? carried(parent, gap, field, origin_of(parent, gap, row, column)) : still;
}

void lvq_add_global_motion(const Field *field, Motion *temporal) {
    const int *terms = field->tools.global_motion;
    const int down = terms[0], across = terms[1], zoom = terms[2], turn = terms[3],
              stretch = terms[4], shear = terms[5];
    const int64_t unit = imax(field->rows, field->columns);
    if (!(down | across | zoom | turn | stretch | shear)) return;
    for (int64_t y = 1 - field->rows; y < field->rows; y += 2)
        for (int64_t x = 1 - field->columns; x < field->columns; x += 2, temporal++) {
            const int64_t fine_y = down * unit + (zoom + stretch) * y + (shear + turn) * x;
            const int64_t fine_x = across * unit + (zoom - stretch) * x + (shear - turn) * y;
            const Vector change = {0, (int)divided_down(2 * fine_y + unit, 2 * unit),
                                   (int)divided_down(2 * fine_x + unit, 2 * unit)};
            temporal->first = moved(temporal->first, change);
            if (temporal->second.reference != ABSENT)
                temporal->second = moved(temporal->second, change);
        }
}
