# distutils: sources = lvqcodec/video/frame/convolution_portable.c lvqcodec/video/frame/convolution_simd.c
"""A stack of 3×3 convolutions in integers. It goes row by row, so its work stays in the cache."""

from libc.stdint cimport INT16_MIN, int16_t, int32_t

import numpy as np

cdef extern from "simd/cpu.h":
    int instruction_set()

cdef extern from "layer.h" nogil:
    enum: SIDE, WEIGHT_BITS, MOST_PAIRS, RUN
    ctypedef struct Convolution:
        const int32_t *weights
        const int32_t *biases
        int pairs, outputs
        int16_t least
    ctypedef void (*ConvolveRow "ConvolveRow *")(
        const Convolution *, const int32_t **, Py_ssize_t, Py_ssize_t, int32_t *
    ) noexcept nogil
    ConvolveRow PORTABLE_CONVOLUTION, SIMD_CONVOLUTION

cdef enum:
    MOST_LAYERS = 8

FRACTION_BITS = WEIGHT_BITS

cdef ConvolveRow convolve_row = SIMD_CONVOLUTION if instruction_set() else PORTABLE_CONVOLUTION


def pitch_for(int width):
    """The places that a row needs, for so many of the first layer's inputs."""
    return (width - (SIDE - 1) + RUN - 1) // RUN * RUN + RUN // 4


cdef Convolution layer_of(
    const int32_t[:, :, :, ::1] weights, const int32_t[::1] biases, bint last
):
    cdef int16_t least = INT16_MIN if last else 0
    return Convolution(&weights[0, 0, 0, 0], &biases[0], weights.shape[3], weights.shape[0], least)


def convolve(
    list weights, list biases, const int32_t[:, :, ::1] inputs, int32_t[:, :, ::1] outputs
):
    """Both arrays are by row, pair of channels and place. Each layer loses two rows and places."""
    cdef Convolution layers[MOST_LAYERS]
    cdef const int32_t *rows[SIDE]
    cdef int count = len(weights), n, y, row, k
    cdef Py_ssize_t pitch = inputs.shape[2]
    pairs = [inputs.shape[1], *[len(each) // 2 for each in weights]]
    if (
        count > MOST_LAYERS or max(pairs) > MOST_PAIRS
        or pairs != [*[each.shape[3] for each in weights], outputs.shape[1]]
        or inputs.shape[0] != outputs.shape[0] + count * (SIDE - 1) or outputs.shape[2] != pitch
    ):
        raise ValueError("the layers do not fit together")
    for n in range(count):
        layers[n] = layer_of(weights[n], biases[n], n == count - 1)
    cdef int32_t[:, :, ::1] kept = np.zeros((count, SIDE, MOST_PAIRS * pitch), np.int32)
    with nogil:
        for y in range(inputs.shape[0]):
            for n in range(count):
                row = y - (n + 1) * (SIDE - 1)
                if row < 0:
                    break
                for k in range(SIDE):
                    rows[k] = &kept[n - 1, (row + k) % SIDE, 0] if n else &inputs[row + k, 0, 0]
                convolve_row(
                    &layers[n], rows, pitch, (pitch - (SIDE - 1)) // RUN * RUN,
                    &outputs[row, 0, 0] if n == count - 1 else &kept[n, row % SIDE, 0],
                )
