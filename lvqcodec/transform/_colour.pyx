"""A 3×3 matrix applied to every pixel of three planes."""

from libc.stdint cimport int32_t


cdef extern from "_colour.h" nogil:
    void weigh(const int32_t **planes, const int32_t *weights, Py_ssize_t count, int32_t *out)


def mix(planes, const int32_t[:, ::1] matrix, int32_t[:, ::1] mixed):
    """Fill `mixed` (3, n) with `matrix`, in units of 2^-20, times three planes of n values."""
    cdef const int32_t *starts[3]
    cdef const int32_t[::1] plane
    cdef int i
    for i in range(3):
        plane = planes[i]
        if plane.shape[0] != mixed.shape[1]:
            raise ValueError("the planes differ in size")
        starts[i] = &plane[0]
    with nogil:
        for i in range(3):
            weigh(starts, &matrix[i, 0], mixed.shape[1], &mixed[i, 0])
