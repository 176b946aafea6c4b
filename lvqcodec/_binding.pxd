"""What every binding of the core needs."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_WRITE, PyBuffer_Release, PyObject_GetBuffer
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport int32_t, uint8_t


cdef extern from "base/error.h" nogil:
    ctypedef bint c_bool "bool"
    ctypedef enum LvqStatus:
        LVQ_OK, LVQ_DAMAGED, LVQ_UNSUPPORTED, LVQ_BAD_MODEL, LVQ_TOO_LARGE, LVQ_NO_MEMORY, LVQ_BAD_CALL
    ctypedef struct LvqError:
        LvqStatus status
        char message[256]

cdef extern from "base/numbers.h" nogil:
    ctypedef struct Shape:
        int height, width
    size_t area_of(Shape shape)

cdef extern from "base/fields.h" nogil:
    ctypedef struct Bytes:
        const uint8_t *data
        size_t size

cdef extern from "picture/image.h" nogil:
    ctypedef struct Image:
        void *samples
        Shape shape
        int channels, maximum
        Py_ssize_t row_pitch, pixel_pitch
    size_t sample_bytes(int maximum)
    Image image_at(void *samples, Shape shape, int channels, int maximum)

cdef extern from "base/team.h" nogil:
    ctypedef struct Team:
        pass
    Team *lvq_team_start(int threads)
    void lvq_team_stop(Team *team)

cdef extern from "simd/cpu.h" nogil:
    int lvq_instruction_set()


cdef inline object exception_of(const LvqError *error):
    from lvqcodec import errors

    kinds = {
        LVQ_BAD_MODEL: errors.ModelError,
        LVQ_TOO_LARGE: errors.LimitError,
        LVQ_NO_MEMORY: MemoryError,
        LVQ_BAD_CALL: errors.UsageError,
    }
    return kinds.get(error.status, errors.StreamError)((<const char *>&error.message[0]).decode())


cdef inline void *address(array, Py_ssize_t size) except? NULL:
    """Find a contiguous array of so many bytes, or None. Its owner must outlive the address."""
    cdef Py_buffer view
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void *start = view.buf
    cdef bint fits = view.len == size
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("an array has the wrong size for the core")
    return start


cdef inline Shape shape_of(sides) except *:
    return Shape(sides[0], sides[1])


cdef inline int32_t *plane_at(array, Shape shape) except? NULL:
    return <int32_t *>address(array, 4 * area_of(shape))


cdef inline Bytes bytes_of(bytes data):
    return Bytes(<const uint8_t *>data, len(data))


cdef inline Image image_of(samples, int maximum) except *:
    """View a contiguous array of (height, width), or that and channels."""
    cdef Shape shape = shape_of(samples.shape)
    cdef int channels = samples.shape[2] if samples.ndim > 2 else 1
    cdef void *start = address(samples, area_of(shape) * channels * sample_bytes(maximum))
    return image_at(start, shape, channels, maximum)


cdef inline object array_at(const void *start, shape, kind):
    """View the core's memory as an array, which must not outlast it."""
    import numpy as np

    cdef Py_ssize_t size = np.dtype(kind).itemsize
    for side in shape:
        size *= side
    return np.frombuffer(PyMemoryView_FromMemory(<char *>start, size, PyBUF_WRITE), kind).reshape(shape)
