from libc.stdint cimport int16_t, int32_t

cdef enum:
    LANES = 32  # places that are computed side by side
    PAIR = 2 * LANES  # int16 values in one pair of channels
    WIDEST = 256  # channels in any layer

cdef extern from *:
    """
    #include "_vectorised.h"
    typedef int16_t Channels[2 * 256 * 32] ALIGNED;
    """
    ctypedef int16_t Channels[2 * WIDEST * LANES]

cdef class Dense:
    cdef const int16_t[:, ::1] weights
    cdef const int32_t[:, ::1] biases
    cdef readonly int inputs, outputs
    cdef int16_t least
    cdef void run(self, int expert, const int16_t *source, int16_t *target) noexcept nogil

cdef class GatedKernel:
    cdef Dense filters, first, second, last
    cdef readonly int inputs
    cdef void run(self, int expert, int16_t *features, int32_t *mean, int32_t *scale) noexcept nogil
