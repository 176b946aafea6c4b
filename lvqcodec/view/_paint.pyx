"""The kernel that paints frames of Y, U and V."""

from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy

from lvqcodec._binding cimport Image, Shape, address, area_of, image_of, shape_of

import numpy as np


cdef extern from "paint.h" nogil:
    ctypedef struct Filter:
        int taps
        const int32_t *starts
        const float *weights
    ctypedef struct Painting:
        Image planes[3]
        Filter down[3]
        Filter across[3]
        float matrix[3][4]
        Shape shape
        float *scratch
    void c_paint "PAINT_KERNELS.paint"(const Painting *, uint32_t *pixels)


cdef Filter filter_of(given, int pixels, int samples) except *:
    starts, weights = given
    cdef Filter c
    c.taps = len(weights)
    if c.taps < 1 or starts.min() < 0 or starts.max() + c.taps > samples:
        raise ValueError("a filter reaches beyond its plane")
    c.starts = <const int32_t *>address(starts, 4 * pixels)
    c.weights = <const float *>address(weights, 4 * pixels * c.taps)
    return c


def paint(tuple planes, int maximum, tuple down, tuple across, matrix, pixels):
    """All arrays are contiguous. No plane is wider than the first."""
    cdef Painting painting
    painting.shape = shape_of(pixels.shape)
    for n in range(3):
        if planes[n].ndim != 2 or planes[n].shape[1] > planes[0].shape[1]:
            raise ValueError("these are no planes of a frame")
        painting.planes[n] = image_of(planes[n], maximum)
        painting.down[n] = filter_of(down[n], painting.shape.height, planes[n].shape[0])
        painting.across[n] = filter_of(across[n], painting.shape.width, planes[n].shape[1])
    memcpy(painting.matrix, address(matrix, sizeof(painting.matrix)), sizeof(painting.matrix))
    scratch = np.empty(planes[0].shape[1] + 3 * painting.shape.width, np.float32)
    painting.scratch = <float *>address(scratch, scratch.nbytes)
    cdef uint32_t *result = <uint32_t *>address(pixels, 4 * area_of(painting.shape))
    with nogil:
        c_paint(&painting, result)
