from libc.stdint cimport int32_t

from lvqcodec._binding cimport LvqError, Shape, Team, c_bool
from lvqcodec.entropy._range cimport RangeCoder


cdef extern from "lvq/planes.h" nogil:
    enum:
        MOST_PLANES
    ctypedef struct PlanesJob:
        int count
        Shape shapes[MOST_PLANES]
        int32_t step
        const int32_t *prediction[MOST_PLANES]
        const int32_t *difference[MOST_PLANES]
        int layer, reduce
        int32_t *decoded[MOST_PLANES]
        Team *team
    ctypedef struct SchemeMemory:
        pass
    ctypedef struct PlaneReader:
        c_bool (*read)(void *, RangeCoder *, const PlanesJob *, SchemeMemory **, LvqError *) noexcept nogil
        void *scheme
        bint can_be_lossless, has_visual_axes
        int reducible


cdef class SchemeReader:
    cdef PlaneReader c
    cdef object failure  # what Python has raised within a call of the core
    cdef readonly bint calls_python
    cdef object exception(self, const LvqError *error)
