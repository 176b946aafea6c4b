"""The screen content coder. A colour is the channels of a pixel in one number."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport free

from lvqcodec._binding cimport Bytes, Image, address, area_of, bytes_of, image_at, image_of, shape_of

import numpy as np


cdef extern from "screen/screen.h" nogil:
    ctypedef struct Aims:
        const uint64_t *sources
        const float *weights
        const int32_t *firsts
    ctypedef struct Traversal:
        uint64_t *targets
        const Aims *aims
        const uint64_t *known
        const uint8_t *wanted
        uint16_t *costs
    bint lvq_read_screen(Bytes data, const Image *image, const uint8_t *coded, uint8_t *holes)
    void lvq_pack_colours(const Image *image, uint64_t *colours)
    void lvq_unpack_colours(const uint64_t *colours, Py_ssize_t pitch, const Image *image)
    bint lvq_write_screen(const Image *, bint has_holes, const Traversal *, uint8_t **, size_t *)


def write(form, targets, costs, aims, known, wanted):
    """Code the targets or, given `aims`, cheaper colours that replace them. Return the bytes."""
    cdef Image image = image_at(NULL, shape_of(form.shape), form.channels, form.maximum)
    cdef size_t count = area_of(image.shape), size = 0
    cdef Traversal traversal
    cdef Aims lossy
    cdef uint8_t *data = NULL
    cdef bint has_holes = form.has_holes, had_memory
    traversal.targets, traversal.aims = <uint64_t *>address(targets, 8 * count), NULL
    traversal.known = <uint64_t *>address(known, 8 * count)
    traversal.wanted = <uint8_t *>address(wanted, count)
    traversal.costs = <uint16_t *>address(costs, 2 * count)
    if aims is not None:
        lossy.sources = <uint64_t *>address(aims.sources, 8 * count)
        lossy.weights = <float *>address(aims.weights, 4 * count)
        lossy.firsts = <int32_t *>address(aims.firsts, 4 * count)
        traversal.aims = &lossy
    try:
        with nogil:
            had_memory = lvq_write_screen(&image, has_holes, &traversal, &data, &size)
        if not had_memory:
            raise MemoryError
        return data[:size] if size else b""
    finally:
        free(data)


def read(bytes data, samples, int maximum, coded, holes):
    """Decode into the samples, as lvq_read_screen does."""
    cdef Image image = image_of(samples, maximum)
    cdef size_t count = area_of(image.shape)
    if not lvq_read_screen(bytes_of(data), &image, <uint8_t *>address(coded, count), <uint8_t *>address(holes, count)):
        raise MemoryError


def pack(samples, int maximum):
    cdef Image image = image_of(samples, maximum)
    colours = np.empty(samples.shape[:2], np.uint64)
    cdef uint64_t *start = <uint64_t *>address(colours, 8 * area_of(image.shape))
    with nogil:
        lvq_pack_colours(&image, start)
    return colours


def unpack(colours, int maximum, samples):
    cdef Image image = image_of(samples, maximum)
    cdef const uint64_t *start = <uint64_t *>address(colours, 8 * area_of(image.shape))
    with nogil:
        lvq_unpack_colours(start, image.shape.width, &image)
