# The motion field, and the rules that the decoder and the search share.

cdef enum:
    CELL = 8  # the side of the smallest block, in luma samples
    ROOT = 8  # the side of the largest, in cells
    CANDIDATES = 5
    REFERENCES = 4
    LONGEST = 8191  # the limit of a vector's components, in quarter samples
    ABSENT = -1

cdef enum:  # the kinds of leaf
    TEMPORAL, MERGE, MERGE_DELTA, UNI, BI

cdef struct Vector:
    int reference, y, x

cdef struct Motion:
    Vector first, second  # the second's reference may be ABSENT, and it is then zero

cdef struct Leaf:
    int size, kind, pick
    Motion change

cdef struct Field:
    Motion *cells
    const Motion *temporal
    const int *distances
    int rows, columns, references


cdef inline int roots(int cells) noexcept nogil:
    return (cells + ROOT - 1) // ROOT


cdef inline int bounded(long long component) noexcept nogil:
    return <int> min(max(component, -LONGEST), LONGEST)


cdef inline int scaled(int component, long long to, long long of) noexcept nogil:
    """Multiply by to / of, rounding halves away from zero."""
    if to == -of:  # the usual case in a B frame
        return bounded(-component)
    cdef long long twice = 2 * component * to / of
    return bounded((twice + (1 if twice > 0 else -1)) / 2)


cdef inline Vector scaled_to(const Field *field, Vector vector, int reference) noexcept nogil:
    """Follow a vector's straight path to another reference."""
    cdef int to = field.distances[reference], of = field.distances[vector.reference]
    if reference == vector.reference:
        return vector
    return Vector(reference, scaled(vector.y, to, of), scaled(vector.x, to, of))


cdef inline Vector moved(Vector vector, Vector change) noexcept nogil:
    return Vector(vector.reference, bounded(vector.y + change.y), bounded(vector.x + change.x))


cdef inline Motion paired(Vector first, Vector second) noexcept nogil:
    cdef Motion motion  # Motion(first, second) would make Cython emit unused conversions
    motion.first, motion.second = first, second
    return motion


cdef inline Motion alone(Vector vector) noexcept nogil:
    return paired(vector, Vector(ABSENT, 0, 0))


cdef inline bint same_vector(Vector a, Vector b) noexcept nogil:
    return a.y == b.y and a.x == b.x and a.reference == b.reference


cdef inline bint same(const Motion *a, const Motion *b) noexcept nogil:
    return same_vector(a.first, b.first) and same_vector(a.second, b.second)


cdef inline Vector expected(
    const Field *field, const Motion *candidate, int reference, bint second
) noexcept nogil:
    """Predict a leaf's first or second vector, to the given reference, from a candidate."""
    if candidate.second.reference == reference and (
        second or candidate.first.reference != reference
    ):
        return candidate.second
    return scaled_to(field, candidate.first, reference)


cdef inline Motion shifted(const Field *field, Motion motion, int y, int x) noexcept nogil:
    """Move the first vector by (y, x), and the second in proportion to its distance."""
    cdef Vector change = Vector(motion.first.reference, y, x)
    motion.first = moved(motion.first, change)
    if motion.second.reference != ABSENT:
        motion.second = moved(motion.second, scaled_to(field, change, motion.second.reference))
    return motion


cdef inline long long rank(const Field *field, int row, int column) noexcept nogil:
    """A cell's place in coding order: roots row by row, and Z order within a root."""
    cdef long long place = <long long> (row // ROOT) * field.columns + column // ROOT
    cdef int bit = ROOT // 2
    while bit:
        place = 4 * place + 2 * ((row & bit) != 0) + ((column & bit) != 0)
        bit //= 2
    return place


cdef inline const Motion *earlier(
    const Field *field, int row, int column, long long before
) noexcept nogil:
    if 0 <= row < field.rows and 0 <= column < field.columns and rank(field, row, column) < before:
        return &field.cells[row * field.columns + column]
    return NULL


cdef inline int list_candidates(
    const Field *field, int row, int column, int size, Motion *candidates
) noexcept nogil:
    """Fill in a block's CANDIDATES, and count those that are not mere repetitions."""
    cdef int bottom = min(row + size, field.rows), right = min(column + size, field.columns)
    cdef long long here = rank(field, row, column)
    cdef Motion still = alone(Vector(0, 0, 0))
    cdef const Motion *offers[7]
    cdef int count = 0, offer, other
    if field.references > 1 and field.distances[1] > 0:
        still.second.reference = 1
    offers[0] = earlier(field, bottom - 1, column - 1, here)
    offers[1] = earlier(field, row - 1, right - 1, here)
    offers[2] = &field.temporal[(row + bottom) // 2 * field.columns + (column + right) // 2]
    offers[3] = earlier(field, row - 1, right, here)
    offers[4] = earlier(field, bottom, column - 1, here)
    offers[5] = earlier(field, row - 1, column - 1, here)
    offers[6] = &still
    for offer in range(7):
        if offers[offer] and count < CANDIDATES:
            for other in range(count):
                if same(offers[offer], &candidates[other]):
                    break
            else:
                candidates[count] = offers[offer][0]
                count += 1
    for other in range(count, CANDIDATES):
        candidates[other] = still
    return count


cdef inline void fill(
    Field *field, Leaf *leaves, int row, int column, Leaf leaf, Motion motion
) noexcept nogil:
    """Give all the cells of a leaf its syntax and its motion."""
    cdef int y, x, at
    for y in range(row, min(row + leaf.size, field.rows)):
        for x in range(column, min(column + leaf.size, field.columns)):
            at = y * field.columns + x
            leaves[at] = leaf
            field.cells[at] = field.temporal[at] if leaf.kind == TEMPORAL else motion


cdef inline bint is_uniform(
    const Field *field, const Motion *cells, int row, int column, int size
) noexcept nogil:
    cdef int y, x
    for y in range(row, min(row + size, field.rows)):
        for x in range(column, min(column + size, field.columns)):
            if not same(&cells[y * field.columns + x], &cells[row * field.columns + column]):
                return False
    return True


cdef inline Field field_of(
    const int[:, :, ::1] cells, const int[:, :, ::1] temporal, const int[::1] distances
) noexcept:
    return Field(
        <Motion *> &cells[0, 0, 0],
        <const Motion *> &temporal[0, 0, 0],
        &distances[0],
        cells.shape[0],
        cells.shape[1],
        distances.shape[0],
    )
