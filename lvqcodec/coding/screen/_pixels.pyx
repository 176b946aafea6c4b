"""The screen content coder's kernel. A colour is the channels of a pixel in one number."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport free

import numpy as np


cdef extern from "_pixels.h" nogil:
    ctypedef struct BinaryCoder:
        uint8_t *output
        size_t at
        int out_of_memory

    ctypedef struct Format:
        int height, width, channels, depth, has_holes

    ctypedef struct Canvas:
        Py_ssize_t stride

    ctypedef struct PixelCoder:
        BinaryCoder coder
        Canvas canvas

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

    void fill_tables()
    size_t memory_for(const Format *format)
    PixelCoder *start_coder(uint8_t *zeros, const Format *format)
    void start_reading(BinaryCoder *coder, const uint8_t *data, size_t size)
    void finish_writing(BinaryCoder *coder)
    void code_pixels(PixelCoder *coder, const Traversal *traversal)
    uint64_t *row_start(const Canvas *canvas, int y)


ctypedef fused sample:
    uint8_t
    uint16_t

fill_tables()


cdef class CoderMemory:
    """A coder and its memory. NumPy asks for huge pages, which suit tables read at random."""

    cdef uint8_t[::1] memory
    cdef PixelCoder *coder

    def __cinit__(self, form):
        cdef Format format = Format(
            form.shape[0], form.shape[1], form.channels, form.depth, form.has_holes
        )
        self.memory = np.zeros(memory_for(&format), np.uint8)
        self.coder = start_coder(&self.memory[0], &format)


cdef Traversal traversal_of(const uint64_t[:, ::1] known, const uint8_t[:, ::1] wanted):
    cdef Traversal traversal = Traversal(NULL, NULL, NULL, NULL, NULL)
    if known is not None:
        traversal.known, traversal.wanted = &known[0, 0], &wanted[0, 0]
    return traversal


cdef Aims aims_of(
    const uint64_t[:, ::1] sources, const float[:, ::1] weights, const int32_t[:, ::1] firsts
):
    return Aims(&sources[0, 0], &weights[0, 0], &firsts[0, 0])


def write(form, uint64_t[:, ::1] targets, uint16_t[:, ::1] costs, aims, known, wanted):
    """Code the targets or, given `aims`, cheaper colours that replace them. Return the bytes.

    All arrays have one shape, which the caller has checked.
    """
    cdef Traversal traversal = traversal_of(known, wanted)
    cdef Aims lossy
    traversal.targets, traversal.costs = &targets[0, 0], &costs[0, 0]
    if aims is not None:
        lossy = aims_of(aims.sources, aims.weights, aims.firsts)
        traversal.aims = &lossy
    cdef CoderMemory owner = CoderMemory(form)
    cdef PixelCoder *coder = owner.coder
    try:
        with nogil:
            code_pixels(coder, &traversal)
            finish_writing(&coder.coder)
        if coder.coder.out_of_memory:
            raise MemoryError
        return coder.coder.output[: coder.coder.at] if coder.coder.at else b""
    finally:
        free(coder.coder.output)


def read(form, bytes data, known, wanted):
    """Return the colours, as a view of the coder's memory. Any bytes give some picture."""
    cdef Traversal traversal = traversal_of(known, wanted)
    cdef CoderMemory owner = CoderMemory(form)
    cdef PixelCoder *coder = owner.coder
    start_reading(&coder.coder, data, len(data))
    with nogil:
        code_pixels(coder, &traversal)
    start = <uint8_t *> row_start(&coder.canvas, 0) - &owner.memory[0]
    strides = coder.canvas.stride * sizeof(uint64_t), sizeof(uint64_t)
    return np.ndarray(form.shape[:2], np.uint64, owner.memory, start, strides)


def pack(const sample[:, :, :] samples, const int32_t[::1] shifts, uint64_t[:, ::1] colours):
    cdef Py_ssize_t y, x, k
    with nogil:
        for y in range(samples.shape[0]):
            for k in range(samples.shape[2]):
                for x in range(samples.shape[1]):
                    colours[y, x] |= <uint64_t> samples[y, x, k] << shifts[k]


def unpack(
    const uint64_t[:, :] colours, const int32_t[::1] shifts, int depth, int maximum,
    sample[:, :, ::1] samples,
):
    """The rows of `colours` may lie apart, but not the items of a row."""
    cdef Py_ssize_t y, x, k, width = samples.shape[1], channels = samples.shape[2]
    cdef int shift, mask = (1 << depth) - 1
    cdef const uint64_t *row
    cdef sample *out
    with nogil:
        for y in range(samples.shape[0]):
            for k in range(channels):
                row, out, shift = &colours[y, 0], &samples[y, 0, k], shifts[k]
                for x in range(width):
                    out[x * channels] = min(<int> (row[x] >> shift & mask), maximum)
