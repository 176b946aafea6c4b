"""The core's passes over planes and its loop filter, which the encoder reconstructs with."""

from libc.stdint cimport int16_t, int32_t
from libc.string cimport memset

from lvqcodec._binding cimport (
    LvqError, Shape, Team, address, area_of, exception_of, lvq_team_start, lvq_team_stop, plane_at, shape_of
)
from lvqcodec.model._file cimport CompiledModel, Model

import numpy as np


cdef extern from "frame/planes.h" nogil:
    ctypedef struct Weight:
        int change, offset
        bint chroma
    ctypedef struct PlaneKernels:
        void (*store)(const int32_t *, size_t, int depth, bint lossless, int16_t *) noexcept nogil
        void (*weigh)(const int16_t *, size_t, Weight, bint is_luma, int16_t *) noexcept nogil
        void (*magnify)(const int32_t *, size_t, int gain, int32_t *) noexcept nogil
        void (*demagnify)(const int32_t *, size_t, int gain, int32_t *) noexcept nogil
        double (*energy)(const int32_t *, const int32_t *, Shape) noexcept nogil
    const PlaneKernels PLANE_KERNELS
    int plane_bits(int depth, bint lossless)

cdef extern from "frame/convolution.h" nogil:
    cpdef enum:
        FILTER_LAYERS, FILTER_DROPPED_BITS, FILTER_WEIGHT_BITS, INPUT_PAIRS, OUTPUT_PAIRS
        NO_RESIDUAL_CASE, FILTER_CASES
    enum:
        COLOUR_PLANES
    ctypedef struct LoopFilter:
        pass
    ctypedef struct FilterInput:
        int plane_count
        Shape shapes[COLOUR_PLANES]
        int32_t *planes[COLOUR_PLANES]
        const int32_t *residual[COLOUR_PLANES]
        const int32_t *difference
        int layer, chroma_gain
        int32_t step
    ctypedef struct FilterKernels:
        void (*input_row)(const FilterInput *, int y, int16_t *row) noexcept nogil
        void (*correct)(const FilterInput *, const int16_t *, const int *strengths) noexcept nogil
    const FilterKernels FILTER_KERNELS
    Shape half_size(const FilterInput *frame)
    bint filters_chroma(const FilterInput *frame)
    int filter_case(const FilterInput *frame)
    size_t filter_pitch(const FilterInput *frame)
    size_t correction_count(const FilterInput *frame)
    bint lvq_load_loop_filter(const Model *trained, LoopFilter *filter, LvqError *error)
    bint lvq_find_corrections(const LoopFilter *, const FilterInput *, Team *, int16_t *corrections)


def bits_of_planes(int depth, bint lossless):
    return plane_bits(depth, lossless)


def stored(const int32_t[:, ::1] plane, int depth, bint lossless):
    result = np.empty((plane.shape[0], plane.shape[1]), np.int16)
    cdef int16_t[:, ::1] out = result
    with nogil:
        PLANE_KERNELS.store(&plane[0, 0], plane.shape[0] * plane.shape[1], depth, lossless, &out[0, 0])
    return result


def weighted(const int16_t[:, ::1] plane, int change, int offset, bint is_luma):
    result = np.empty((plane.shape[0], plane.shape[1]), np.int16)
    cdef int16_t[:, ::1] out = result
    cdef Weight weight = Weight(change, offset, True)
    with nogil:
        PLANE_KERNELS.weigh(&plane[0, 0], plane.shape[0] * plane.shape[1], weight, is_luma, &out[0, 0])
    return result


def magnified(const int32_t[:, ::1] plane, int gain):
    result = np.empty((plane.shape[0], plane.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    with nogil:
        PLANE_KERNELS.magnify(&plane[0, 0], plane.shape[0] * plane.shape[1], gain, &out[0, 0])
    return result


def demagnified(const int32_t[:, ::1] plane, int gain):
    result = np.empty((plane.shape[0], plane.shape[1]), np.int32)
    cdef int32_t[:, ::1] out = result
    with nogil:
        PLANE_KERNELS.demagnify(&plane[0, 0], plane.shape[0] * plane.shape[1], gain, &out[0, 0])
    return result


def energy(plane, less=None):
    """Sum the squares of a plane, or of its difference from another. It is not exact."""
    cdef Shape shape = shape_of(plane.shape)
    cdef const int32_t *a = plane_at(plane, shape)
    cdef const int32_t *b = plane_at(less, shape)
    cdef double total
    with nogil:
        total = PLANE_KERNELS.energy(a, b, shape)
    return total


cdef class Unfiltered:
    """A lossy frame's colour before the loop filter. The residual is within its extent."""

    cdef FilterInput c
    cdef readonly object planes, prediction, residual

    def __init__(self, planes, prediction, residual, int step, int chroma_gain):
        self.planes, self.prediction, self.residual = planes, prediction, residual
        memset(&self.c, 0, sizeof(self.c))
        self.c.plane_count = len(planes[:COLOUR_PLANES])
        for n in range(self.c.plane_count):
            self.c.shapes[n] = shape_of(planes[n].shape)
            self.c.planes[n] = plane_at(planes[n], self.c.shapes[n])
            if n < len(residual):
                self.c.residual[n] = plane_at(residual[n], self.c.shapes[n])
        if prediction.difference:
            self.c.difference = plane_at(prediction.difference[0], self.c.shapes[0])
        self.c.layer, self.c.chroma_gain, self.c.step = prediction.layer, chroma_gain, step

    @property
    def step(self):
        return self.c.step

    @property
    def case(self):
        return filter_case(&self.c)

    @property
    def has_chroma(self):
        return filters_chroma(&self.c)

    def inputs(self):
        """Give what the network sees, as (rows, pairs, places, 2)."""
        cdef int y, rows = half_size(&self.c).height + 2 * FILTER_LAYERS
        result = np.zeros((rows, INPUT_PAIRS, filter_pitch(&self.c), 2), np.int16)
        cdef int16_t[:, :, :, ::1] out = result
        for y in range(rows):
            FILTER_KERNELS.input_row(&self.c, y - FILTER_LAYERS, &out[y, 0, 0, 0])
        return result

    def corrections(self, CompiledModel trained not None, int threads):
        """Run the network, for `corrected`."""
        cdef LoopFilter filter
        cdef LvqError error
        cdef Team *team
        cdef bint had_memory
        if not lvq_load_loop_filter(trained.c, &filter, &error):
            raise exception_of(&error)
        result = np.empty(correction_count(&self.c), np.int16)
        cdef int16_t[::1] out = result
        with nogil:
            team = lvq_team_start(threads)
            had_memory = lvq_find_corrections(&filter, &self.c, team, &out[0])
            lvq_team_stop(team)
        if not had_memory:
            raise MemoryError
        return result

    def corrected(self, corrections, strengths, bint from_zero=False):
        """Return the planes with the corrections, or else what those would add."""
        cdef FilterInput frame = self.c
        cdef int given[2]
        cdef const int16_t *start = <int16_t *>address(corrections, 2 * correction_count(&frame))
        given = strengths
        planes = [np.zeros_like(plane) if from_zero else plane.copy() for plane in self.planes]
        for n in range(frame.plane_count):
            frame.planes[n] = plane_at(planes[n], frame.shapes[n])
        with nogil:
            FILTER_KERNELS.correct(&frame, start, given)
        return planes
