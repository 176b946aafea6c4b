"""Between samples and planes. All arrays are contiguous."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from lvqcodec._binding cimport Image, Shape, address, area_of, image_of, plane_at, shape_of

import numpy as np


cdef extern from "picture/samples.h" nogil:
    ctypedef struct Matrix:
        int32_t terms[3][3]
    const Matrix FROM_ORTHONORMAL_AXES, FROM_VISUAL_AXES
    void c_to_plane "SAMPLE_KERNELS.to_plane"(const Image *, bint is_exact, int32_t *)
    void c_from_planes "SAMPLE_KERNELS.from_planes"(int32_t **, const Matrix *, const Image *)
    void c_rgb_to_planes "SAMPLE_KERNELS.rgb_to_planes"(const uint8_t *, size_t, Matrix, int32_t *)
    uint64_t c_squared_error "SAMPLE_KERNELS.squared_error"(const uint8_t *, const uint8_t *, size_t)

cdef extern from "picture/shrink.h" nogil:
    bint lvq_shrink(const Image *full, int levels, const Image *reduced)


def to_plane(samples, int maximum, bint is_exact):
    """The samples may have any axes before their rows."""
    plane = np.empty(samples.shape, np.int32)
    cdef Image image = image_of(samples.reshape(-1, samples.shape[samples.ndim - 1]), maximum)
    cdef int32_t *values = plane_at(plane, image.shape)
    with nogil:
        c_to_plane(&image, is_exact, values)
    return plane


def from_planes(planes, int maximum, bint is_exact, bint has_visual_axes, samples):
    """Fill grey or RGB samples. Three planes are used up."""
    cdef Image image = image_of(samples, maximum)
    cdef int32_t *starts[3]
    cdef const Matrix *axes = &FROM_VISUAL_AXES if has_visual_axes else &FROM_ORTHONORMAL_AXES
    if image.channels not in (1, 3) or len(planes) != image.channels:
        raise ValueError("the planes do not fit the samples")
    for n, plane in enumerate(planes):
        starts[n] = plane_at(plane, image.shape)
    with nogil:
        c_from_planes(starts, NULL if is_exact else axes, &image)


def rgb_to_planes(rgb, from_rgb):
    """For samples up to 255, and a matrix in units of 2^-20."""
    cdef size_t count = area_of(shape_of(rgb.shape))
    cdef Matrix matrix
    memcpy(&matrix, address(from_rgb, sizeof(matrix)), sizeof(matrix))
    planes = np.empty((3, *rgb.shape[:2]), np.int32)
    cdef const uint8_t *samples = <uint8_t *>address(rgb, 3 * count)
    cdef int32_t *values = <int32_t *>address(planes, 12 * count)
    with nogil:
        c_rgb_to_planes(samples, count, matrix, values)
    return planes


def squared_error(a, b):
    """For bytes."""
    cdef size_t count = a.size
    cdef const uint8_t *first = <uint8_t *>address(a, count)
    cdef const uint8_t *second = <uint8_t *>address(b, count)
    cdef uint64_t total
    with nogil:
        total = c_squared_error(first, second, count)
    return total


def shrink(samples, int maximum, int levels):
    """Halve each channel so many times, by taking the low band of the 9/7 wavelet."""
    sides = [-(-side >> levels) for side in samples.shape[:2]]
    result = np.empty((*sides, *samples.shape[2:]), samples.dtype)
    cdef Image full = image_of(samples, maximum), reduced = image_of(result, maximum)
    cdef bint had_memory
    with nogil:
        had_memory = lvq_shrink(&full, levels, &reduced)
    if not had_memory:
        raise MemoryError
    return result
