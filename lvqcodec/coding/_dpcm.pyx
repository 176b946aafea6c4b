"""The core's DPCM, on arrays of (height, width, channels)."""

from libc.stdint cimport int32_t, int64_t, uint32_t

from lvqcodec._binding cimport Shape, address, area_of, shape_of
from lvqcodec.entropy._range cimport Engine, RangeCoder

import numpy as np


cdef extern from "picture/dpcm.h" nogil:
    cpdef enum:
        DPCM_WEIGHT_BITS, DPCM_MOST_WEIGHT, DPCM_OWN_INPUTS, DPCM_MOST_INPUTS
    ctypedef struct Dpcm:
        Shape shape
        int channels
        uint32_t maximum
        uint32_t *samples
        const uint32_t *reference
        uint32_t bound
        const int32_t *weights
    void lvq_code_dpcm(RangeCoder *coder, const Dpcm *job)
    int64_t lvq_dpcm_inputs(const Dpcm *job, int channel, int y, int x, int64_t *inputs)


cdef Dpcm job_of(samples, reference) except *:
    cdef Dpcm job
    job.shape, job.channels = shape_of(samples.shape), samples.shape[2]
    cdef Py_ssize_t size = 4 * area_of(job.shape) * job.channels
    job.samples = <uint32_t *>address(samples, size)
    job.reference = <const uint32_t *>address(reference, size)
    return job


def code(Engine engine not None, samples, uint32_t maximum, reference, uint32_t bound=0, weights=None):
    """Write the samples, or read them. Either way they become what is decoded."""
    cdef Dpcm job = job_of(samples, reference)
    if bound >> 16:
        raise ValueError("the bound is too large")
    job.maximum, job.bound = maximum, bound
    job.weights = <const int32_t *>address(weights, 4 * DPCM_MOST_INPUTS * job.channels)
    with nogil:
        lvq_code_dpcm(&engine.coder, &job)
    engine.check()


def inputs(samples, reference, int channel, const int64_t[::1] places):
    """Return what the weights multiply at these pixels, and the anchor that their sum corrects."""
    cdef Dpcm job = job_of(samples, reference)
    cdef int64_t[:, ::1] rows = np.empty((len(places), DPCM_MOST_INPUTS), np.int64)
    cdef int64_t[::1] anchors = np.empty(len(places), np.int64)
    cdef Py_ssize_t n
    if not 0 <= channel < job.channels or np.min(places) < 0 or np.max(places) >= area_of(job.shape):
        raise ValueError("there is no such sample")
    with nogil:
        for n in range(places.shape[0]):
            anchors[n] = lvq_dpcm_inputs(
                &job, channel, places[n] // job.shape.width, places[n] % job.shape.width, &rows[n, 0]
            )
    return np.asarray(rows), np.asarray(anchors)
