from libc.stdint cimport int32_t

from lvqcodec.video.motion.blocks._field cimport Field


cdef extern from "entropy/adaptive.h" nogil:
    ctypedef struct Table:
        int size, gain, limit
        int32_t counts[33]
    int class_of(int number)

cdef extern from "motion/tables.h" nogil:
    enum:
        FAMILIES, TREE_LEVELS, VECTOR_CLASSES, SPLIT_CONTEXTS, KIND_CONTEXTS, Y_CONTEXTS
        LARGEST_GLOBAL_TERM, OF_DELTA, OF_UNI, OF_FIRST, OF_SECOND, VECTOR_ROLES
    int family_of(const Field *field)
    int split_context(const Field *field, int row, int column, int size, bint hint)
    int kind_context(const Field *field, int row, int column)
