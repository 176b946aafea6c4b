from libc.stdint cimport int32_t

cdef struct Geometry:
    int dimension
    bint reed_muller
    int modulus

cdef struct Prices:
    const float *costs
    const float *levels
    int count
    float spacing

cdef Geometry geometry_of(lattice)
cdef void cheapest_point(
    Geometry lattice, const Prices *prices, const float *target, int32_t *point
) noexcept nogil
