"""The declarations of core/motion."""

from libc.stdint cimport int16_t, int32_t, int64_t

from lvqcodec._binding cimport Shape, address, array_at


cdef extern from "motion/merge.h" nogil:
    enum:
        CELL, ROOT, TREE_LEVELS, CANDIDATES, MOST_REFERENCES, LONGEST, ABSENT, BI_WEIGHT_UNIT, GLOBAL_TERMS
        TEMPORAL, MERGE, MERGE_DELTA, UNI, BI, MERGE_SHIFT
        WHOLE, QUARTERS, TOP_AND_BOTTOM, LEFT_AND_RIGHT, PARTITIONS
        SLOPE_BITS, YY, YX, XY, XX, SLOPES, ZOOM, TURN, STRETCH, SHEAR
        KEEPS_SLOPES, DROPS_SLOPES, CHANGES_SLOPES, SLOPE_MODES
    ctypedef struct Vector:
        int16_t reference, y, x, slope_mode
        int16_t slopes[SLOPES]
    ctypedef struct Pivot:
        int y, x, unit
    ctypedef struct Motion:
        Vector first, second
    ctypedef struct Leaf:
        int16_t height, width, kind, pick
        Motion change
    ctypedef struct Block:
        int row, column, height, width
    ctypedef struct MergeList:
        int count
        Motion candidates[CANDIDATES]
    ctypedef struct MotionTools:
        bint overlapped
        int bi_weight
        int global_motion[GLOBAL_TERMS]
    ctypedef struct Field:
        int rows, columns, references
        int distances[MOST_REFERENCES]
        MotionTools tools
        Motion *cells
        Leaf *leaves
        const Motion *temporal
    Block square(int row, int column, int side)
    Block sub_block(Block block, int partition, int number)
    int level_of(Block block)
    int part_count(int partition)
    bint is_inside(const Field *field, Block block)
    int bottom_of(const Field *field, Block block)
    int right_of(const Field *field, Block block)
    int centre_of(const Field *field, Block block)
    int parent_of_b_frame(int first_layer, int second_layer)
    int roots(int cells)
    Vector scaled_to(const Field *field, Vector vector, int reference)
    Vector translation(int reference, int64_t y, int64_t x)
    Vector moved(Vector vector, int64_t y, int64_t x)
    Vector tilted(Vector vector, const int64_t *added, Pivot pivot)
    Vector changed(Vector vector, Vector change, Pivot pivot, int64_t to, int64_t of)
    bint has_slopes(Vector vector)
    int rise(int down, int across, int y, int x)
    int y_at(Vector vector, int y, int x)
    int x_at(Vector vector, int y, int x)
    Pivot pivot_of(const Field *field, Block block)
    Motion leaf_motion(const Field *field, const Leaf *leaf, const Motion *candidate, Pivot pivot)
    Motion paired(Vector first, Vector second)
    Motion alone(Vector vector)
    bint same_vector(Vector a, Vector b)
    bint same_motion(const Motion *a, const Motion *b)
    Vector expected(const Field *field, const Motion *candidate, int reference, bint is_second)
    Motion with_delta(const Field *field, Motion motion, Vector change, Pivot pivot)
    Motion with_shift(Motion motion, Vector change, Pivot pivot)
    void list_candidates(const Field *field, Block block, MergeList *merge)
    void fill_leaf(Field *field, Block block, const Leaf *leaf, const Motion *candidate)


cdef inline Motion *motions_at(array, const Field *field) except? NULL:
    return <Motion *>address(array, sizeof(Motion) * field.rows * field.columns)


cdef inline Field field_of(given) except *:
    """View a BlockField. Its leaves may be left out."""
    cdef Field field
    field.rows, field.columns = given.cells.shape[:2]
    field.references = len(given.distances)
    if field.references > MOST_REFERENCES:
        raise ValueError("a frame has too many references")
    for n in range(field.references):
        field.distances[n] = given.distances[n]
    field.tools.overlapped, field.tools.bi_weight = given.tools.overlapped, given.tools.bi_weight
    field.tools.global_motion = given.tools.global_motion
    field.cells, field.temporal = motions_at(given.cells, &field), NULL
    field.leaves = <Leaf *>address(given.leaves, sizeof(Leaf) * field.rows * field.columns)
    return field


cdef inline tuple tools_of(const Field *field):
    cdef MotionTools tools = field.tools
    return bool(tools.overlapped), tools.bi_weight, tuple(list(tools.global_motion))
