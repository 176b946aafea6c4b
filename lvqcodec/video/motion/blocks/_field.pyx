"""From the quadtree's leaves, and from an earlier frame's motion, to the vectors of each cell."""

CELL_SIDE, ROOT_CELLS, NO_REFERENCE, LONGEST_COMPONENT = CELL, ROOT, ABSENT, LONGEST


cdef Motion motion_of(const Field *field, const Leaf *leaf, const Motion *candidate) noexcept nogil:
    cdef Vector first = leaf.change.first, second = leaf.change.second
    cdef Motion motion
    if leaf.kind < MERGE_DELTA:
        return candidate[0]
    if leaf.kind == MERGE_DELTA:
        return shifted(field, candidate[0], first.y, first.x)
    motion = alone(moved(expected(field, candidate, first.reference, False), first))
    if leaf.kind == BI:
        motion.second = moved(expected(field, candidate, second.reference, True), second)
    return motion


cdef void derive_block(Field *field, Leaf *leaves, int row, int column, int size) noexcept nogil:
    cdef Motion candidates[CANDIDATES]
    cdef int half = size // 2, child
    if row >= field.rows or column >= field.columns:
        return
    cdef Leaf leaf = leaves[row * field.columns + column]
    if leaf.size < size:
        for child in range(4):
            derive_block(field, leaves, row + child // 2 * half, column + child % 2 * half, half)
    elif leaf.kind == TEMPORAL:
        fill(field, leaves, row, column, leaf, leaf.change)
    else:
        list_candidates(field, row, column, size, candidates)
        fill(field, leaves, row, column, leaf, motion_of(field, &leaf, &candidates[leaf.pick]))


def derive(
    int[:, :, ::1] leaves,
    const int[:, :, ::1] temporal,
    const int[::1] distances,
    int[:, :, ::1] cells,
):
    """Work out `cells` from leaves that stand at their top left cells, and spread the leaves."""
    cdef Field field = field_of(cells, temporal, distances)
    cdef int row, column
    with nogil:
        for row in range(roots(field.rows)):
            for column in range(roots(field.columns)):
                derive_block(&field, <Leaf *> &leaves[0, 0, 0], row * ROOT, column * ROOT, ROOT)


cdef inline Vector facing(const Field *field, const Motion *motion, int gap) noexcept nogil:
    """Choose the vector that points to the same side in time as `gap`, if only one does."""
    if (
        motion.second.reference != ABSENT
        and (field.distances[motion.first.reference] > 0) != (gap > 0)
        and (field.distances[motion.second.reference] > 0) == (gap > 0)
    ):
        return motion.second
    return motion.first


cdef inline Vector stretched(Vector vector, int reference, int to, long long of) noexcept nogil:
    return Vector(reference, scaled(vector.y, to, of), scaled(vector.x, to, of))


def project(
    const int[:, :, ::1] cells,
    const int[::1] their_distances,
    int gap,
    const int[::1] distances,
    int[:, :, ::1] temporal,
):
    """Carry another frame's motion along its paths to the frame `gap` later."""
    cdef Field theirs = field_of(cells, cells, their_distances)
    cdef Motion *out = <Motion *> &temporal[0, 0, 0]
    cdef const Motion *origin
    cdef Vector vector
    cdef int row, column, y, x
    cdef long long span
    with nogil:
        for row in range(theirs.rows):
            for column in range(theirs.columns):
                vector = facing(&theirs, &theirs.cells[row * theirs.columns + column], gap)
                span = 4LL * CELL * theirs.distances[vector.reference]
                y = min(max(row - scaled(vector.y, gap, span), 0), theirs.rows - 1)
                x = min(max(column - scaled(vector.x, gap, span), 0), theirs.columns - 1)
                origin = &theirs.cells[y * theirs.columns + x]
                vector = facing(&theirs, origin, gap)
                span = theirs.distances[vector.reference]
                out[0] = alone(stretched(vector, 0, distances[0], span))
                if distances.shape[0] > 1 and (
                    distances[1] > 0 or origin.second.reference != ABSENT
                ):
                    out.second = stretched(vector, 1, distances[1], span)
                out += 1
