"""The loops of SSIMULACRA 2 over samples."""

import numpy as np


cdef extern from "ssimulacra2.h" nogil:
    enum:
        C_RADIUS "RADIUS"
        TERMS
    const float C_STABILISER "STABILISER"
    ctypedef struct MetricKernels:
        void (*to_xyb)(const float *, Py_ssize_t, float *, float *, float *) noexcept nogil
        void (*blur)(const float *, Py_ssize_t, Py_ssize_t, float *) noexcept nogil
        Py_ssize_t (*room_to_compare)(Py_ssize_t, Py_ssize_t) noexcept nogil
        void (*compare_planes)(const float *, const float *, Py_ssize_t, Py_ssize_t, float *, float *) noexcept nogil
    const MetricKernels METRIC_KERNELS

cdef const MetricKernels *kernels = &METRIC_KERNELS

RADIUS = C_RADIUS
STABILISER = C_STABILISER


def xyb(const float[:, :, ::1] rgb):
    """Convert linear light of shape (3, height, width)."""
    if rgb.shape[0] != 3:
        raise ValueError("there must be three planes")
    result = np.empty((3, rgb.shape[1], rgb.shape[2]), np.float32)
    cdef float[:, :, ::1] out = result
    with nogil:
        kernels.to_xyb(&rgb[0, 0, 0], rgb.shape[1] * rgb.shape[2], &out[0, 0, 0], &out[1, 0, 0], &out[2, 0, 0])
    return result


def blurred(const float[:, ::1] padded):
    """Return the local means of a plane that has RADIUS more samples on every side."""
    cdef Py_ssize_t y, stride = padded.shape[1]
    result = np.empty((padded.shape[0] - 2 * RADIUS, stride - 2 * RADIUS), np.float32)
    cdef float[:, ::1] out = result
    cdef float[::1] row = np.empty(stride, np.float32)
    with nogil:
        for y in range(out.shape[0]):
            kernels.blur(&padded[y, 0], stride, stride, &row[0])
            kernels.blur(&row[0], 1, out.shape[1], &out[y, 0])
    return result


def term_sums(const float[:, ::1] source, const float[:, ::1] decoded):
    """Sum the three maps, and then their fourth powers, but for RADIUS rows at either end."""
    cdef Py_ssize_t height = source.shape[0] - 2 * C_RADIUS, width = source.shape[1]
    if height < 1 or decoded.shape[0] != source.shape[0] or decoded.shape[1] != width:
        raise ValueError("the planes differ in size, or have too few rows")
    columns = np.zeros((TERMS, width), np.float32)
    cdef float[:, ::1] sums = columns
    cdef float[::1] room = np.zeros(kernels.room_to_compare(height, width), np.float32)
    with nogil:
        kernels.compare_planes(&source[0, 0], &decoded[0, 0], height, width, &room[0], &sums[0, 0])
    return columns.sum(axis=1, dtype=np.float64)
