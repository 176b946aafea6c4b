from lvqcodec._binding cimport Bytes, LvqError, bytes_of, exception_of


cdef extern from "clip/features.h" nogil:
    ctypedef struct Features:
        bint low_delay, substreams, region_motion, motion_tools, motion_contexts, affine_motion
    bint lvq_read_features(Bytes parameters, Features *features, LvqError *error)


cdef inline Features features_of(bytes parameters) except *:
    cdef Features features
    cdef LvqError error
    if not lvq_read_features(bytes_of(parameters), &features, &error):
        raise exception_of(&error)
    return features
