"""The declarations of core/motion."""

from libc.stdint cimport int16_t, int32_t

from lvqcodec._binding cimport Shape, address, array_at


cdef extern from "motion/field.h" nogil:
    enum:
        CELL, ROOT, CANDIDATES, MOST_REFERENCES, LONGEST, ABSENT, BI_WEIGHT_UNIT, GLOBAL_TERMS
        TEMPORAL, MERGE, MERGE_DELTA, UNI, BI, LEAF_KINDS
    ctypedef struct Vector:
        int reference, y, x
    ctypedef struct Motion:
        Vector first, second
    ctypedef struct Leaf:
        int size, kind, pick
        Motion change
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
    void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal)
    void lvq_add_global_motion(const Field *field, Motion *temporal)
    void lvq_derive(Field *field)
    int parent_of_b_frame(int first_layer, int second_layer)
    int roots(int cells)
    Vector scaled_to(const Field *field, Vector vector, int reference)
    Vector moved(Vector vector, Vector change)
    Motion paired(Vector first, Vector second)
    Motion alone(Vector vector)
    bint same_vector(Vector a, Vector b)
    bint same_motion(const Motion *a, const Motion *b)
    Vector expected(const Field *field, const Motion *candidate, int reference, bint is_second)
    Motion shifted(const Field *field, Motion motion, int y, int x)
    int list_candidates(const Field *field, int row, int column, int size, Motion *candidates)
    void fill_leaf(Field *field, int row, int column, Leaf leaf, Motion motion)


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
