"""A 3×3 matrix applied to every pixel of three planes."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy


cdef extern from "picture/samples.h" nogil:
    ctypedef struct Matrix:
        pass
    void c_mix "SAMPLE_KERNELS.mix"(int32_t **planes, size_t count, Matrix matrix)


def mix(int32_t[:, ::1] planes, const int32_t[:, ::1] terms):
    """Multiply three rows by a matrix in units of 2^-20, in place."""
    if planes.shape[0] != 3 or terms.shape[0] != 3 or terms.shape[1] != 3:
        raise ValueError("there must be three planes")
    cdef int32_t *starts[3]
    cdef Matrix matrix
    starts[:] = [&planes[0, 0], &planes[1, 0], &planes[2, 0]]
    memcpy(&matrix, &terms[0, 0], sizeof(matrix))
    with nogil:
        c_mix(starts, planes.shape[1], matrix)
