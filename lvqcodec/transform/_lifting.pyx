"""One level of lifting in place, with low and high coefficients left interleaved."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int32_t

ctypedef int32_t[:, ::1] Plane


cdef extern from "_lifting.h" nogil:
    int32_t times(int32_t value, int32_t factor)
    void lift_down(int32_t *, Py_ssize_t, Py_ssize_t, int parity, int32_t weight, int sign)
    void lift_across(
        int32_t *, Py_ssize_t, Py_ssize_t, int parity, int32_t weight, int sign, int32_t *change
    )
    void scale_row(int32_t *row, Py_ssize_t width, int32_t even, int32_t odd)


cdef void scale(Plane plane, int32_t low, int32_t high) noexcept nogil:
    """Apply the gains of both directions in one rounding; a direction of length 1 has none."""
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], y
    cdef int32_t down
    for y in range(height if low != high else 0):
        down = high if y & 1 else low if height > 1 else 1 << 20
        scale_row(&plane[y, 0], width, times(down, low) if width > 1 else down, times(down, high))


cdef lift(Plane plane, tuple weights, bint down, int sign):
    """Run the steps along one direction, or with a sign of -1 undo them."""
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1]
    cdef int count, index
    cdef int32_t weight
    if (height if down else width) < 2:
        return
    cdef int32_t *change = <int32_t *>PyMem_Malloc(width * sizeof(int32_t))
    if not change:
        raise MemoryError
    for count in range(len(weights)):
        index = count if sign > 0 else len(weights) - 1 - count
        weight = weights[index]
        with nogil:
            if down:
                lift_down(&plane[0, 0], height, width, 1 - index % 2, weight, sign)
            else:
                lift_across(&plane[0, 0], height, width, 1 - index % 2, weight, sign, change)
    PyMem_Free(change)


def analyse(Plane plane, tuple weights, int32_t low_gain, int32_t high_gain):
    lift(plane, weights, True, 1)
    lift(plane, weights, False, 1)
    with nogil:
        scale(plane, low_gain, high_gain)


def synthesise(Plane plane, tuple weights, int32_t low_gain, int32_t high_gain):
    with nogil:
        scale(plane, high_gain, low_gain)  # the two gains are each other's reciprocals
    lift(plane, weights, False, -1)
    lift(plane, weights, True, -1)
