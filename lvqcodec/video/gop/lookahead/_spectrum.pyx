"""Statistics of the DCT of 8×8 blocks, and the sums of the temporal filter."""

from libc.stdint cimport int16_t, int32_t

import numpy as np

cdef extern from "spectrum.h" nogil:
    enum: SIDE, AREA
    enum: REACH
    ctypedef struct SpectrumKernels:
        void (*block_energies)(const float *, const float *, float *) noexcept nogil
        void (*survival)(const float *, const float *, float, float *, float *) noexcept nogil
        void (*squared_gaps)(const int32_t *, const int32_t *, int, float, float *) noexcept nogil
        void (*add_neighbour)(
            const float *, Py_ssize_t, const int32_t *, const int32_t *, int, float, float *, float *, float *
        ) noexcept nogil
    const SpectrumKernels SPECTRUM_KERNELS

cdef const SpectrumKernels *kernels = &SPECTRUM_KERNELS


cdef inline void load(
    const int16_t[:, ::1] source, const int32_t *less, int top, int left, float scale, float *block
) noexcept nogil:
    """Take a block, less another plane's if there is one. Edges are repeated."""
    cdef int height = source.shape[0], width = source.shape[1], y, x
    cdef const int16_t *samples = &source[0, 0]
    cdef Py_ssize_t line, at
    for y in range(SIDE):
        line = <Py_ssize_t> min(top + y, height - 1) * width
        if left + SIDE <= width:
            for x in range(SIDE):
                at = line + left + x
                block[y * SIDE + x] = scale * (samples[at] - (less[at] if less else 0))
        else:
            for x in range(SIDE):
                at = line + min(left + x, width - 1)
                block[y * SIDE + x] = scale * (samples[at] - (less[at] if less else 0))


def survivals(
    const int16_t[:, ::1] source,
    const int32_t[:, ::1] prediction,
    const float[:, ::1] dct,
    float step,
    const float[::1] thresholds,
):
    """For each threshold and block, give the share of an error that stays and the count coded."""
    cdef int rows = (source.shape[0] + SIDE - 1) // SIDE, row, column, k
    cdef int columns = (source.shape[1] + SIDE - 1) // SIDE
    result = np.empty((2, thresholds.shape[0], rows, columns), np.float32)
    cdef float[:, :, :, ::1] out = result
    cdef const int32_t *less = NULL if prediction is None else &prediction[0, 0]
    cdef float block[AREA]
    cdef float own[AREA]
    cdef float residual[AREA]
    with nogil:
        for row in range(rows):
            for column in range(columns):
                load(source, NULL, row * SIDE, column * SIDE, 1 / step, block)
                kernels.block_energies(block, &dct[0, 0], own)
                load(source, less, row * SIDE, column * SIDE, 1 / step, block)
                kernels.block_energies(block, &dct[0, 0], residual)
                for k in range(thresholds.shape[0]):
                    kernels.survival(
                        own, residual, thresholds[k],
                        &out[0, k, row, column], &out[1, k, row, column],
                    )
    return result


def mix_in(
    const int32_t[:, ::1] own, const int32_t[:, ::1] other, float tolerance, float strength,
    float[:, :, ::1] sums,
):
    """Add an aligned neighbour's weighted difference to `sums[0]`, and its weight to `sums[1]`."""
    cdef int height = own.shape[0], width = own.shape[1], y, source
    cdef float[:, ::1] squares = np.empty((height + 2 * REACH + 1, width + 2 * REACH), np.float32)
    with nogil:
        for y in range(height + 2 * REACH):
            source = min(max(y - REACH, 0), height - 1)
            kernels.squared_gaps(&own[source, 0], &other[source, 0], width, 1 / tolerance, &squares[y, 0])
        for y in range(height):
            kernels.add_neighbour(
                &squares[y, 0], squares.shape[1], &own[y, 0], &other[y, 0], width, strength,
                &squares[height + 2 * REACH, 0], &sums[0, y, 0], &sums[1, y, 0],
            )
