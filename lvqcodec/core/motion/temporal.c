#include "motion/temporal.h"

/* Choose the vector that points to the same side in time as `gap`, if only one does. */
static Vector facing(const Field *field, const Motion *motion, int gap) {
    if (motion->second.reference == ABSENT) return motion->first;
    const bool first_faces = (field->distances[motion->first.reference] > 0) == (gap > 0);
    const bool second_faces = (field->distances[motion->second.reference] > 0) == (gap > 0);
    return second_faces && !first_faces ? motion->second : motion->first;
}

/* By how many cells the content at a cell of the parent has moved since. */
static Shape travel_of(const Field *parent, int gap, int row, int column) {
    const Vector vector = facing(parent, &parent->cells[row * parent->columns + column], gap);
    const int64_t span = (int64_t)4 * CELL * parent->distances[vector.reference];
    const int y = row * CELL + CELL / 2, x = column * CELL + CELL / 2;
    return (Shape){bounded(scaled(y_at(vector, y, x), gap, span), LONGEST),
                   bounded(scaled(x_at(vector, y, x), gap, span), LONGEST)};
}

enum { FINE = 16 }; /* times the precision of a vector, between the two steps of its projection */

/* The content has moved by a share u of its vector t + S p, so at its new place q that vector is
 * (1 + u S)^-1 (t + S q). Give this as two rows of (t, S). */
static void follow_content(Vector v, int64_t gap, int64_t distance, int64_t rows[2][3]) {
    enum { ONE = 1 << SLOPE_BITS };
    const int64_t given[2][3] = {{v.y, v.slopes[YY], v.slopes[YX]},
                                 {v.x, v.slopes[XY], v.slopes[XX]}};
    int64_t m[SLOPES];
    if (!has_slopes(v)) { /* the same, but quicker */
        for (int k = 0; k < 6; k++) rows[k / 3][k % 3] = FINE * given[k / 3][k % 3];
        return;
    }
    for (int n = 0; n < SLOPES; n++)
        m[n] =
            bounded(scaled(v.slopes[n], gap, distance), STEEPEST) + (n == YY || n == XX ? ONE : 0);
    const int64_t determinant = m[YY] * m[XX] - m[YX] * m[XY];
    for (int k = 0; k < 3; k++) {
        rows[0][k] = scaled(m[XX] * given[0][k] - m[YX] * given[1][k], FINE * ONE, determinant);
        rows[1][k] = scaled(m[YY] * given[1][k] - m[XY] * given[0][k], FINE * ONE, determinant);
    }
}

static Motion carried(const Field *parent, int gap, const Field *field, const Motion *origin) {
    const Vector vector = facing(parent, origin, gap);
    const int64_t of = parent->distances[vector.reference];
    const bool is_pair =
        is_b_frame(field) || (field->references > 1 && origin->second.reference != ABSENT);
    int64_t rows[2][3];
    Motion motion = alone(vector);
    follow_content(vector, gap, of, rows);
    for (int reference = 0; reference < 1 + is_pair; reference++) {
        const int to = field->distances[reference];
        Vector *out = reference ? &motion.second : &motion.first;
        *out = translation(reference, scaled(rows[0][0], to, FINE * of),
                           scaled(rows[1][0], to, FINE * of));
        for (int n = 0; n < SLOPES; n++)
            out->slopes[n] = bounded(scaled(rows[n / 2][1 + n % 2], to, FINE * of), STEEPEST);
    }
    return motion;
}

/* Neighbours mostly have the same motion, and then share the work. */
void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal) {
    const Motion *latest = NULL;
    Motion motion = no_motion(field);
    Shape travel = {0, 0};
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++) {
            if (parent) {
                const Motion *here = &parent->cells[row * parent->columns + column];
                if (!column || !same_motion(here, here - 1) || has_slopes(here->first) ||
                    has_slopes(here->second))
                    travel = travel_of(parent, gap, row, column);
                const int y = clipped(row - travel.height, 0, parent->rows - 1),
                          x = clipped(column - travel.width, 0, parent->columns - 1);
                const Motion *origin = &parent->cells[y * parent->columns + x];
                if (!latest || !same_motion(origin, latest))
                    motion = carried(parent, gap, field, latest = origin);
            }
            *temporal++ = motion;
        }
}

/* A term moves the ends of the longer side by a quarter sample. */
static Vector with_global_motion(const Field *field, Vector vector, bool has_slopes, int row,
                                 int column) {
    const int *terms = field->tools.global_motion, *shape = terms + 2;
    const int64_t side = imax(field->rows, field->columns);
    int64_t slopes[SLOPES] = {shape[ZOOM] + shape[STRETCH], shape[SHEAR] + shape[TURN],
                              shape[SHEAR] - shape[TURN], shape[ZOOM] - shape[STRETCH]};
    if (has_slopes) {
        for (int n = 0; n < SLOPES; n++)
            slopes[n] = scaled(slopes[n], 2 << QUARTER_BITS, CELL * side);
        return moved(
            tilted(vector, slopes, (Pivot){field->rows * CELL / 2, field->columns * CELL / 2, 0}),
            terms[0], terms[1]);
    }
    const int64_t y = 2 * row + 1 - field->rows, x = 2 * column + 1 - field->columns;
    return moved(vector,
                 terms[0] + divided_down(2 * (slopes[YY] * y + slopes[YX] * x) + side, 2 * side),
                 terms[1] + divided_down(2 * (slopes[XY] * y + slopes[XX] * x) + side, 2 * side));
}

void lvq_add_global_motion(const Field *field, bool has_slopes, Motion *temporal) {
    if (!memcmp(field->tools.global_motion, (int[GLOBAL_TERMS]){0},
                sizeof field->tools.global_motion))
        return;
    Motion latest = alone(translation(ABSENT, 0, 0)), motion = latest;
    for (int row = 0; row < field->rows; row++)
        for (int column = 0; column < field->columns; column++) {
            if (!has_slopes || !same_motion(temporal, &latest)) {
                latest = motion = *temporal;
                motion.first = with_global_motion(field, motion.first, has_slopes, row, column);
                if (motion.second.reference != ABSENT)
                    motion.second =
                        with_global_motion(field, motion.second, has_slopes, row, column);
            }
            *temporal++ = motion;
        }
}
