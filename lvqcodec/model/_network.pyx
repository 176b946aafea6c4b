"""The integer networks of network.py, on LANES places at once."""

from libc.stdint cimport int16_t, int32_t

import numpy as np


cdef extern from "_dense.h":
    ctypedef struct Layer:
        const int16_t *weights
        const int32_t *biases
        int pairs, outputs
        int16_t least
    ctypedef void (*DenseFunction "Dense *")(
        const Layer *, const int16_t *, const Py_ssize_t *, int16_t *, Py_ssize_t
    ) noexcept nogil
    DenseFunction dense_variant(int variant)
    void take_sizes(const int16_t *source, Py_ssize_t count, int16_t *target) nogil
    void apply_gates(const int16_t *responses, Py_ssize_t count, int16_t *gates) nogil
    void dot_channels(const int16_t *a, const int16_t *b, int channels, int32_t *sums) nogil


cdef DenseFunction dense = dense_variant(0)
cdef Py_ssize_t CONSECUTIVE[WIDEST]
CONSECUTIVE = [pair * PAIR for pair in range(WIDEST)]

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

    cdef void run(
        self, int expert, const int16_t *source, const Py_ssize_t *places,
        int16_t *target, Py_ssize_t stride,
    ) noexcept nogil:
        cdef Layer layer = Layer(
            &self.weights[expert % self.weights.shape[0], 0],
            &self.biases[expert % self.biases.shape[0], 0],
            self.inputs // 2,
            self.outputs,
            self.least,
        )
        dense(&layer, source, places, target, stride)


cdef class GatedKernel:
    def __init__(self, Dense filters, Dense first, Dense second, Dense last):
        self.filters, self.first, self.second, self.last = filters, first, second, last
        self.inputs = filters.inputs + first.inputs - filters.outputs

    cdef void run(self, int expert, int16_t *features, int32_t *mean, int32_t *scale) noexcept nogil:
        """`features` has room for WIDEST further channels, which take the responses' sizes."""
        cdef int16_t responses[WIDEST * LANES]
        cdef int16_t hidden[WIDEST * LANES]
        cdef int16_t deeper[WIDEST * LANES]
        cdef int16_t *gates = hidden
        cdef int i
        self.filters.run(expert, features, CONSECUTIVE, responses, PAIR)
        take_sizes(responses, self.filters.outputs * LANES, features + self.inputs * LANES)
        self.first.run(expert, features + self.filters.inputs * LANES, CONSECUTIVE, hidden, PAIR)
        self.second.run(expert, hidden, CONSECUTIVE, deeper, PAIR)
        self.last.run(expert, deeper, CONSECUTIVE, gates, PAIR)
        for i in range(LANES):  # the first output is the scale, not a gate
            scale[i], gates[2 * i] = gates[2 * i], 0
        dot_channels(gates, responses, self.last.outputs, mean)

    def __call__(self, int expert, const int16_t[:] features):
        cdef int16_t tile[2 * WIDEST * LANES]
        cdef int32_t mean[LANES]
        cdef int32_t scale[LANES]
        cdef int i
        for i in range(self.inputs * LANES):
            tile[i] = features[i // PAIR * 2 + i % 2]
        self.run(expert, tile, mean, scale)
        return mean[LANES - 1], scale[LANES - 1]


cdef class ConvolutionKernel:
    cdef list layers, dilations
    cdef readonly int inputs, outputs

    def __init__(self, layers, dilations):
        self.layers, self.dilations = list(layers), list(dilations)
        self.inputs, self.outputs = layers[0].inputs // 9, layers[len(layers) - 1].outputs

    def __call__(self, const int16_t[:, :, ::1] channels):
        """Map (inputs, height, width) to (outputs, height, width)."""
        cdef Py_ssize_t height = channels.shape[1], width = channels.shape[2]
        cdef Py_ssize_t margin = max(self.dilations), last = len(self.layers) - 1, n, c, y, x
        widest = max(self.inputs, *[layer.outputs for layer in self.layers])
        buffers = np.zeros((3, widest // 2, height + 2 * margin, 2 * (width + LANES + 2 * margin)), "i2")
        cdef int16_t[:, :, ::1] source = buffers[0], target = buffers[1], responses = buffers[2]
        cdef Py_ssize_t size = source.shape[0] * source.shape[1] * source.shape[2]
        result = np.empty((self.outputs, height, width), np.int16)
        cdef int16_t[:, :, ::1] planar = result
        with nogil:
            for c in range(self.inputs):
                for y in range(height):
                    for x in range(width):
                        source[c >> 1, margin + y, 2 * (margin + x) + (c & 1)] = channels[c, y, x]
        convolve(self.layers[0], self.dilations[0], source, responses, margin, height, width)
        with nogil:
            take_sizes(&responses[0, 0, 0], size, &source[0, 0, 0])
        for n in range(1, last + 1):
            if n == last:
                with nogil:
                    apply_gates(&responses[0, 0, 0], size, &source[0, 0, 0])
            convolve(self.layers[n], self.dilations[n], source, target, margin, height, width)
            source, target = target, source
        with nogil:
            for c in range(self.outputs):
                for y in range(height):
                    for x in range(width):
                        planar[c, y, x] = source[c >> 1, margin + y, 2 * (margin + x) + (c & 1)]
        return result


cdef void convolve(
    Dense layer, int dilation, int16_t[:, :, ::1] source, int16_t[:, :, ::1] target,
    Py_ssize_t margin, Py_ssize_t height, Py_ssize_t width,
) noexcept:
    """A 3×3 convolution is a dense layer on nine shifted views. The margins are kept at zero."""
    cdef Py_ssize_t places[9 * WIDEST]
    cdef Py_ssize_t row = source.shape[2], plane = source.shape[1] * row, y, x, pair, tile
    cdef int pairs = layer.inputs // 18, i
    for i in range(9 * pairs):
        y, x = i // pairs // 3 - 1, i // pairs % 3 - 1
        places[i] = i % pairs * plane + dilation * (y * row + 2 * x)
    with nogil:
        for y in range(margin, margin + height):
            for tile in range((width + LANES - 1) // LANES):
                x = 2 * margin + tile * PAIR
                layer.run(0, &source[0, y, x], places, &target[0, y, x], plane)
            for pair in range(layer.outputs // 2):
                for x in range(2 * (margin + width), 2 * (2 * margin + width)):
                    target[pair, y, x] = 0
