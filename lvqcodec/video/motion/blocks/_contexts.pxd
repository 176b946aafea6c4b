# What chooses the table of each symbol, for the syntax and for the search that prices it.

from libc.stdlib cimport abs

from lvqcodec.video.motion.blocks._field cimport MERGE, MERGE_DELTA, Leaf

cdef extern from "samples.h" nogil:
    int bit_length(unsigned int)

cdef enum:
    LEVELS = 4  # of the quadtree
    CLASSES = 15
    SPLIT_CONTEXTS = 6
    KIND_CONTEXTS = 6
    Y_CONTEXTS = 4  # the class of y, up to 3, chooses the table for that of x

cdef enum:  # what a coded vector is for
    OF_DELTA, OF_UNI, OF_FIRST, OF_SECOND, ROLES


cdef inline int class_of(int component) noexcept nogil:
    return bit_length(abs(component))


cdef inline int split_context(
    const Leaf *leaves, int columns, int row, int column, int size, bint hint
) noexcept nogil:
    """The temporal hint, and how many of the blocks to the left and above are split."""
    cdef const Leaf *here = leaves + row * columns + column
    cdef int left = column > 0 and (here - 1).size < size
    cdef int above = row > 0 and (here - columns).size < size
    return hint + 2 * (left + above)


cdef inline int kind_context(const Leaf *leaves, int columns, int row, int column) noexcept nogil:
    """The leaves to the left and above, in either order, as temporal, merged or with a change."""
    cdef const Leaf *here = leaves + row * columns + column
    cdef int left = min((here - 1).kind, <int> MERGE_DELTA) if column else <int> MERGE
    cdef int above = min((here - columns).kind, <int> MERGE_DELTA) if row else left
    if not column:
        left = above
    return left + above + (min(left, above) > 0)
