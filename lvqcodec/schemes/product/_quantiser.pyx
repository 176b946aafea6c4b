"""The walk among a point's lattice neighbours, towards the least distortion + slope × bits."""

import numpy as np

from libc.math cimport log2f
from libc.stdint cimport int32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from lvqcodec.entropy.integers import ONE

cdef enum:
    MOST_SWEEPS = 8


cdef class Search:
    """`prices` holds the bits of each shell, a row for each context. With no moves, points stay."""

    cdef const int32_t[::1] weights, deltas, places
    cdef const Py_ssize_t[::1] starts
    cdef const int32_t[:, ::1] with_part
    cdef const float[:, ::1] prices, position_bits
    cdef const float[::1] least_position_bits
    cdef int dimension, stride, escape
    cdef float slope

    def __init__(self, code, moves, prices, slope):
        self.weights, self.with_part = code.weights, code.with_part
        self.dimension, self.stride, self.escape = code.lattice.dimension, code.stride, code.escape
        bits = np.ascontiguousarray(code.position_bits(), np.float32)
        self.position_bits, self.least_position_bits = bits, bits.min(axis=1)
        self.prices, self.slope = prices, slope
        move, place = np.nonzero(moves)  # a move changes few coordinates, so list only those
        self.places, self.deltas = place.astype(np.int32), moves[move, place]
        self.starts = move.searchsorted(np.arange(len(moves) + 1))

    cdef inline int weight(self, int32_t value) noexcept nogil:
        return self.weights[min(abs(value), self.weights.shape[0] - 1)]

    cdef int type_of(self, const int32_t *point) noexcept nogil:
        cdef int state = self.with_part.shape[0] - 1, i, j, copies, seen
        if state < 0:
            return 0
        for i in range(self.dimension):
            seen = copies = 0
            for j in range(i):
                seen |= point[j] == point[i]
            for j in range(i, self.dimension):
                copies += point[j] == point[i]
            if not seen:
                state = self.with_part[state, copies]
        return state

    cdef int shell_of(self, const int32_t *point) noexcept nogil:
        cdef int norm = 0, i
        for i in range(self.dimension):
            norm += self.weight(point[i])
        return min(norm // self.stride, self.escape)

    cdef float bits_of(self, const int32_t *point, int shell, const float *prices) noexcept nogil:
        cdef float total = 0
        cdef int i
        if shell == 0:
            return prices[0]
        if shell < self.escape:
            return prices[shell] + self.position_bits[shell, self.type_of(point)]
        for i in range(self.dimension):
            total += abs(point[i])
        # An escaped coordinate takes about the entropy of a Laplace law, log2(2e × mean).
        return prices[shell] + self.dimension * log2f(1 + 5.44 * total / self.dimension)

    cdef inline void apply(self, int32_t *point, Py_ssize_t move, int sign) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.starts[move], self.starts[move + 1]):
            point[self.places[k]] += sign * self.deltas[k]

    cdef int walk(self, const float *target, int32_t *point, const float *prices) noexcept nogil:
        """Take every move that pays until none does, then try the origin. Return the shell."""
        cdef int shell = self.shell_of(point), norm, other, i, sweep
        cdef Py_ssize_t move, k, moves = self.starts.shape[0] - 1, idle = 0
        cdef float bits, other_bits, loss
        if moves == 0 or shell == 0 or shell == self.escape:
            return shell
        bits = self.bits_of(point, shell, prices)
        for sweep in range(MOST_SWEEPS):
            for move in range(moves):
                if idle == moves:
                    break
                idle += 1
                loss, norm = 0, shell * self.stride
                for k in range(self.starts[move], self.starts[move + 1]):
                    i = self.places[k]
                    loss += self.deltas[k] * (self.deltas[k] + 2 * (point[i] - target[i]))
                    norm += self.weight(point[i] + self.deltas[k]) - self.weight(point[i])
                if loss >= self.slope * bits or (other := norm // self.stride) >= self.escape:
                    continue
                if loss >= self.slope * (bits - prices[other] - self.least_position_bits[other]):
                    continue
                self.apply(point, move, 1)
                other_bits = self.bits_of(point, other, prices)
                if loss < self.slope * (bits - other_bits):
                    shell, bits, idle = other, other_bits, 0
                else:
                    self.apply(point, move, -1)
        loss = 0
        for i in range(self.dimension):
            loss += point[i] * (2 * target[i] - point[i])
        if loss >= self.slope * (bits - prices[0]):
            return shell
        memset(point, 0, self.dimension * sizeof(int32_t))
        return 0

    def improve(self, const float[:, ::1] targets, int32_t[:, ::1] points, const Py_ssize_t[::1] rows):
        """Move each point in place, under the prices of its own row."""
        cdef Py_ssize_t v
        with nogil:
            for v in range(targets.shape[0]):
                self.walk(&targets[v, 0], &points[v, 0], &self.prices[rows[v], 0])

    def measure(
        self,
        const float[:, ::1] targets,
        int32_t[:, ::1] points,
        Py_ssize_t columns,
        const Py_ssize_t[::1] row_of,
    ):
        """Improve a band's points in raster order; return the distortion, bits and mean shell.

        A shell is expected to be like those left and above, and a little like the band's mean.
        `row_of` gives the row of the prices for each expectation.
        """
        cdef int32_t[::1] recent = np.zeros(columns + 2, np.int32)  # this row so far, then the last
        cdef double distortion = 0, bits = 0, shells = 0
        cdef int one = ONE, corner = 0, shell, expected, usual, i
        cdef Py_ssize_t v, x = 0
        cdef const float *prices
        cdef float error
        with nogil:
            for v in range(targets.shape[0]):
                shells += self.shell_of(&points[v, 0])
            usual, shells = <int>(one * shells / targets.shape[0]), 0
            for v in range(targets.shape[0]):
                expected = usual
                if x > 0 and v >= columns:
                    expected = 3 * (recent[x] + recent[x + 1]) + corner + recent[x + 2]
                    expected = (one * expected + usual) // 9
                prices = &self.prices[row_of[min(expected, row_of.shape[0] - 1)], 0]
                shell = self.walk(&targets[v, 0], &points[v, 0], prices)
                bits += self.bits_of(&points[v, 0], shell, prices)
                shells += shell
                corner, recent[x + 1] = recent[x + 1], shell
                x = x + 1 if x + 1 < columns else 0
                for i in range(self.dimension):
                    error = targets[v, i] - points[v, i]
                    distortion += error * error
        return distortion, bits, shells / targets.shape[0]
