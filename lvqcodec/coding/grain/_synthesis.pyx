"""The core's grain. All arrays are contiguous, and are changed in place."""

from lvqcodec._binding cimport Bytes, Image, LvqError, Shape, bytes_of, exception_of, image_of, shape_of


cdef extern from "grain/grain.h" nogil:
    cpdef enum:
        GRAIN_KNOTS, GRAIN_FIXED_BYTES
    ctypedef struct GrainJob:
        Image planes[3]
        int plane_count
        Shape factors
    GrainJob picture_grain_job(Image samples, Shape whole, Shape corner)
    bint lvq_add_grain(Bytes parameters, const GrainJob *, LvqError *)


cdef add(bytes grain, const GrainJob *job):
    cdef Bytes parameters = bytes_of(grain)
    cdef LvqError error
    cdef bint is_added
    with nogil:
        is_added = lvq_add_grain(parameters, job, &error)
    if not is_added:
        raise exception_of(&error)


def add_to_picture(bytes grain, samples, int maximum, whole, corner):
    cdef GrainJob job = picture_grain_job(image_of(samples, maximum), shape_of(whole), shape_of(corner))
    add(grain, &job)


def add_to_frame(bytes grain, list planes, int maximum, factors):
    cdef Image luma = image_of(planes[0], maximum)
    cdef GrainJob job = picture_grain_job(luma, luma.shape, Shape(0, 0))
    shape = tuple([(side + factor - 1) // factor for side, factor in zip(planes[0].shape, factors)])
    if planes[0].ndim != 2 or [plane.shape for plane in planes[1:]] not in ([], [shape] * 2):
        raise ValueError("these are no planes of a frame")
    job.plane_count, job.factors = len(planes), shape_of(factors)
    for n in range(1, len(planes)):
        job.planes[n] = image_of(planes[n], maximum)
    add(grain, &job)
