"""The integer networks of network.py, on LANES places at once."""

from libc.stdint cimport int16_t, int32_t

import numpy as np


cdef extern from "_dense.h":
    ctypedef struct Layer:
        const int16_t *weights
        const int32_t *biases
        int pairs, outputs
        int16_t least
    ctypedef void (*DenseFunction "Dense *")(const Layer *, const int16_t *, int16_t *) noexcept nogil
    DenseFunction dense_variant(int variant)
    void take_sizes(const int16_t *source, Py_ssize_t count, int16_t *target) nogil
    void dot_channels(const int16_t *a, const int16_t *b, int channels, int32_t *sums) nogil


cdef DenseFunction dense = dense_variant(0)

VARIANTS = [variant for variant in range(3) if dense_variant(variant) != NULL]


def use_variant(int variant):
    """Choose one of the VARIANTS of the inner loop. They differ in speed alone."""
    global dense
    dense = dense_variant(variant)


use_variant(max(VARIANTS))


cdef class Dense:
    def __init__(self, weights, biases, bint rectified):
        experts, self.outputs, self.inputs = weights.shape
        blocks = weights.reshape(experts, self.outputs // 8, 8, self.inputs // 2, 2)
        self.weights = np.ascontiguousarray(blocks.swapaxes(2, 3)).reshape(experts, -1)
        self.biases = np.ascontiguousarray(biases)
        self.least = 0 if rectified else -(1 << 15)

    cdef void run(self, int expert, const int16_t *source, int16_t *target) noexcept nogil:
        cdef Layer layer = Layer(
            &self.weights[expert % self.weights.shape[0], 0],
            &self.biases[expert % self.biases.shape[0], 0],
            self.inputs // 2,
            self.outputs,
            self.least,
        )
        dense(&layer, source, target)


cdef class GatedKernel:
    def __init__(self, Dense filters, Dense first, Dense second, Dense last):
        self.filters, self.first, self.second, self.last = filters, first, second, last
        self.inputs = filters.inputs + first.inputs - filters.outputs

    cdef void run(self, int expert, int16_t *features, int32_t *mean, int32_t *scale) noexcept nogil:
        """The channels of `features` after the inputs take the responses' sizes."""
        cdef Channels responses, hidden, deeper
        cdef int16_t *gates = hidden
        cdef int i
        self.filters.run(expert, features, responses)
        take_sizes(responses, self.filters.outputs * LANES, features + self.inputs * LANES)
        self.first.run(expert, features + self.filters.inputs * LANES, hidden)
        self.second.run(expert, hidden, deeper)
        self.last.run(expert, deeper, gates)
        for i in range(LANES):  # the first output is the scale, not a gate
            scale[i], gates[2 * i] = gates[2 * i], 0
        dot_channels(gates, responses, self.last.outputs, mean)

    def __call__(self, int expert, const int16_t[:] features):
        cdef Channels tile
        cdef int32_t mean[LANES]
        cdef int32_t scale[LANES]
        cdef int i
        for i in range(self.inputs * LANES):
            tile[i] = features[i // PAIR * 2 + i % 2]
        self.run(expert, tile, mean, scale)
        return mean[LANES - 1], scale[LANES - 1]
