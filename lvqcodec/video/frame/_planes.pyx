"""The work on whole planes that every frame needs, each in one pass and without the GIL."""

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t

import numpy as np

cdef extern from "planes.h" nogil:
    ctypedef struct Scaling:
        int left, right
        int32_t offset, least, most
    void rescale_to_shorts(const int32_t *, Py_ssize_t count, Scaling, int16_t *out)
    void rescale_to_bytes(const int32_t *, Py_ssize_t count, Scaling, uint8_t *out)
    void weigh_shorts(const int16_t *, Py_ssize_t count, int32_t gain, Scaling, int16_t *out)
    void magnify(const int32_t *, Py_ssize_t count, int32_t gain, int bits, int32_t *out)
    double squared_sum(const int32_t *a, const int32_t *b, Py_ssize_t count)
    uint32_t squared_bytes(const uint8_t *a, const uint8_t *b, Py_ssize_t count)


def to_shorts(const int32_t[:, ::1] plane, int dropped_bits, int least, int most):
    """Round away some bits, or add them, and clip."""
    result = np.empty((plane.shape[0], plane.shape[1]), np.int16)
    cdef int16_t[:, ::1] out = result
    cdef Scaling scaling = Scaling(max(-dropped_bits, 0), max(dropped_bits, 0), 0, least, most)
    with nogil:
        rescale_to_shorts(&plane[0, 0], plane.shape[0] * plane.shape[1], scaling, &out[0, 0])
    return result


def to_bytes(const int32_t[:, ::1] plane, int dropped_bits):
    """Round a centred plane to samples of 8 bits."""
    result = np.empty((plane.shape[0], plane.shape[1]), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef Scaling scaling = Scaling(0, dropped_bits, 128, 0, 255)
    with nogil:
        rescale_to_bytes(&plane[0, 0], plane.shape[0] * plane.shape[1], scaling, &out[0, 0])
    return result


def weighted(const int16_t[:, ::1] plane, int gain, int gain_bits, int offset, int least, int most):
    result = np.empty((plane.shape[0], plane.shape[1]), np.int16)
    cdef int16_t[:, ::1] out = result
    cdef Scaling scaling = Scaling(0, gain_bits, offset, least, most)
    with nogil:
        weigh_shorts(&plane[0, 0], plane.shape[0] * plane.shape[1], gain, scaling, &out[0, 0])
    return result


def magnified(const int32_t[:, ::1] plane, int gain, int gain_bits):
    """Multiply, and round down."""
    result = np.empty((plane.shape[0], plane.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    with nogil:
        magnify(&plane[0, 0], plane.shape[0] * plane.shape[1], gain, gain_bits, &out[0, 0])
    return result


def energy(const int32_t[:, ::1] plane, const int32_t[:, ::1] less=None):
    """Sum the squares of a plane, or of its difference from another. It is not exact."""
    cdef double total = 0
    cdef bint alone = less is None
    cdef int y
    with nogil:
        for y in range(plane.shape[0]):
            total += squared_sum(&plane[y, 0], NULL if alone else &less[y, 0], plane.shape[1])
    return total


def byte_error(const uint8_t[:, ::1] source, const uint8_t[:, ::1] decoded):
    """Return the exact squared error."""
    cdef int64_t total = 0
    cdef int y
    with nogil:
        for y in range(source.shape[0]):
            total += squared_bytes(&source[y, 0], &decoded[y, 0], source.shape[1])
    return total
