"""The screen content coder's kernel. A colour is the channels of a pixel in one number."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy


cdef extern from "_pixels.h" nogil:
    ctypedef struct BinaryCoder:
        uint8_t *output
        size_t at
        int out_of_memory

    ctypedef struct Canvas:
        pass

    ctypedef struct PixelCoder:
        BinaryCoder coder
        Canvas canvas

    ctypedef struct Aims:
        const uint64_t *sources
        const float *weights
        const int32_t *firsts

    ctypedef struct Traversal:
        int height
        uint64_t *targets
        const Aims *aims
        const uint64_t *known
        const uint8_t *wanted
        uint16_t *costs

    void fill_tables()
    PixelCoder *open_pixel_coder(int height, int width, int channels, int depth, int has_holes)
    void close_pixel_coder(PixelCoder *coder)
    void start_reading(BinaryCoder *coder, const uint8_t *data, size_t size)
    void finish_writing(BinaryCoder *coder)
    void code_pixels(PixelCoder *coder, const Traversal *traversal)
    uint64_t *row_start(const Canvas *canvas, int y)


ctypedef fused sample:
    uint8_t
    uint16_t

fill_tables()


cdef PixelCoder *opened(form, int height, int width) except NULL:
    cdef PixelCoder *coder = open_pixel_coder(
        height, width, form.channels, form.depth, form.has_holes
    )
    if not coder:
        raise MemoryError
    return coder


cdef Traversal traversal_of(int height, const uint64_t[:, ::1] known, const uint8_t[:, ::1] wanted):
    cdef Traversal traversal = Traversal(height, NULL, NULL, NULL, NULL, NULL)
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
    cdef Traversal traversal = traversal_of(targets.shape[0], known, wanted)
    cdef Aims lossy
    traversal.targets, traversal.costs = &targets[0, 0], &costs[0, 0]
    if aims is not None:
        lossy = aims_of(aims.sources, aims.weights, aims.firsts)
        traversal.aims = &lossy
    cdef PixelCoder *coder = opened(form, targets.shape[0], targets.shape[1])
    try:
        with nogil:
            code_pixels(coder, &traversal)
            finish_writing(&coder.coder)
        if coder.coder.out_of_memory:
            raise MemoryError
        return coder.coder.output[: coder.coder.at] if coder.coder.at else b""
    finally:
        close_pixel_coder(coder)


def read(form, bytes data, uint64_t[:, ::1] colours, known, wanted):
    """Fill `colours`. Any bytes give some picture."""
    cdef Traversal traversal = traversal_of(colours.shape[0], known, wanted)
    cdef PixelCoder *coder = opened(form, colours.shape[0], colours.shape[1])
    cdef int y
    start_reading(&coder.coder, data, len(data))
    with nogil:
        code_pixels(coder, &traversal)
        for y in range(colours.shape[0]):
            memcpy(&colours[y, 0], row_start(&coder.canvas, y), colours.shape[1] * sizeof(uint64_t))
        close_pixel_coder(coder)


def pack(const sample[:, :, :] samples, const int32_t[::1] shifts, uint64_t[:, ::1] colours):
    cdef Py_ssize_t y, x, k
    with nogil:
        for y in range(samples.shape[0]):
            for k in range(samples.shape[2]):
                for x in range(samples.shape[1]):
                    colours[y, x] |= <uint64_t> samples[y, x, k] << shifts[k]


def unpack(
    const uint64_t[:, ::1] colours, const int32_t[::1] shifts, int depth, int maximum,
    sample[:, :, ::1] samples,
):
    cdef Py_ssize_t y, x, k
    cdef int mask = (1 << depth) - 1
    with nogil:
        for y in range(samples.shape[0]):
            for k in range(samples.shape[2]):
                for x in range(samples.shape[1]):
                    samples[y, x, k] = min(<int> (colours[y, x] >> shifts[k] & mask), maximum)
