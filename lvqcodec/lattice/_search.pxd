from libc.stdint cimport int32_t


cdef extern from "lattice/search.h" nogil:
    enum:
        LONGEST_WORD
    ctypedef struct Geometry:
        int dimension
        bint reed_muller
        int modulus
    ctypedef struct Prices:
        const float *costs
        const float *levels
        int count
        float spacing

    void cheapest_point(Geometry lattice, const Prices *prices, const float *target, int32_t *point)


cdef inline Geometry geometry_of(lattice) except *:
    if lattice.reed_muller and lattice.dimension > LONGEST_WORD:
        raise ValueError("no search for so long a Reed-Muller code")
    return Geometry(lattice.dimension, lattice.reed_muller, lattice.modulus)
