from libc.stdint cimport int32_t


cdef extern from "transform/wavelet.h" nogil:
    enum:
        MOST_LIFTS
    ctypedef struct Wavelet:
        int lifts
        int32_t weights[MOST_LIFTS]
        int32_t low_gain, high_gain
    ctypedef struct Plane:
        int32_t *values
        int height, width


cdef inline Wavelet wavelet_of(wavelet) except *:
    cdef Wavelet result
    if len(wavelet.weights) > MOST_LIFTS:
        raise ValueError("too many lifting steps")
    result.lifts = len(wavelet.weights)
    result.low_gain, result.high_gain = wavelet.low_gain, wavelet.high_gain
    for step, weight in enumerate(wavelet.weights):
        result.weights[<int>step] = weight
    return result
