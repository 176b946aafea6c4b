"""The walk among a point's lattice neighbours, towards the least distortion + λ × bits."""

import numpy as np

from libc.math cimport log2f
from libc.stdint cimport int32_t
from libc.stdlib cimport abs
from libc.string cimport memset

from lvqcodec.lattice._search cimport Geometry, Prices, cheapest_point, geometry_of

from lvqcodec.entropy.integers import ONE

cdef enum:
    MOST_SWEEPS = 8  # over all the moves; bounds the time of one vector
    MEMORY = 256  # in vectors: shorter follows a band more closely, and less steadily


cdef struct Cost:
    int shell
    float bits


cdef float TWO_E = 5.44
cdef float FREE = 0
cdef Prices DISTORTION_ALONE = Prices(&FREE, &FREE, 1, 1)


cdef class NeighbourSearch:
    """`shell_bits` holds the bits of each shell, a row for each context.

    `moves` lead from a point to its neighbours; with none, a vector keeps its nearest point. A
    target whose squared length is below its row's entry in `dead_zones` goes to the origin.
    """

    cdef const int32_t[::1] weights, deltas, places
    cdef const Py_ssize_t[::1] starts
    cdef const int32_t[:, ::1] with_part
    cdef const float[:, ::1] shell_bits, position_bits
    cdef const float[::1] least_position_bits, dead_zones
    cdef Geometry geometry
    cdef int dimension, stride, escape
    cdef float rd_lambda
    cdef bint one_move

    def __init__(self, code, moves, shell_bits, dead_zones, rd_lambda, one_move):
        self.one_move = one_move
        self.geometry, self.dimension = geometry_of(code.lattice), code.lattice.dimension
        self.weights, self.with_part = code.weights, code.with_part
        self.stride, self.escape = code.stride, code.escape
        self.position_bits = code.position_bits
        self.least_position_bits = code.position_bits.min(axis=1)
        self.shell_bits, self.dead_zones, self.rd_lambda = shell_bits, dead_zones, rd_lambda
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

    cdef float bits_of(self, const int32_t *point, int shell, const float *row) noexcept nogil:
        cdef float total = 0
        cdef int i
        if shell == 0:
            return row[0]
        if shell < self.escape:
            return row[shell] + self.position_bits[shell, self.type_of(point)]
        for i in range(self.dimension):
            total += abs(point[i])
        # An escaped coordinate takes about the entropy of a Laplace law, log2(2e × mean).
        return row[shell] + self.dimension * log2f(1 + TWO_E * total / self.dimension)

    cdef inline void apply(self, int32_t *point, Py_ssize_t move, int sign) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.starts[move], self.starts[move + 1]):
            point[self.places[k]] += sign * self.deltas[k]

    cdef inline float saving(
        self, const float *target, int32_t *point, const float *row, Cost here, Py_ssize_t move,
        Cost *there,
    ) noexcept nogil:
        """Give what a move takes off distortion + λ × bits, or 0 if it cannot pay."""
        cdef float loss = 0, least_bits
        cdef int norm = here.shell * self.stride, i
        cdef Py_ssize_t k
        for k in range(self.starts[move], self.starts[move + 1]):
            i = self.places[k]
            loss += self.deltas[k] * (self.deltas[k] + 2 * (point[i] - target[i]))
            norm += self.weight(point[i] + self.deltas[k]) - self.weight(point[i])
        if loss >= self.rd_lambda * here.bits or norm >= self.escape * self.stride:
            return 0
        there.shell = norm // self.stride
        least_bits = row[there.shell] + self.least_position_bits[there.shell]
        if loss >= self.rd_lambda * (here.bits - least_bits):
            return 0
        self.apply(point, move, 1)
        there.bits = self.bits_of(point, there.shell, row)
        self.apply(point, move, -1)
        return self.rd_lambda * (here.bits - there.bits) - loss

    cdef int step(
        self, const float *target, int32_t *point, const float *row, Cost here
    ) noexcept nogil:
        """Take the one move that pays best, if any does. Return the shell."""
        cdef Py_ssize_t move, best = -1
        cdef float most = 0, saved
        cdef int shell = here.shell
        cdef Cost there = here
        for move in range(self.starts.shape[0] - 1):
            saved = self.saving(target, point, row, here, move, &there)
            if saved > most:
                most, best, shell = saved, move, there.shell
        if best >= 0:
            self.apply(point, best, 1)
        return shell

    cdef int walk(
        self, const float *target, int32_t *point, const float *row, Cost here
    ) noexcept nogil:
        """Take every move that pays until none does, then try the origin. Return the shell."""
        cdef Py_ssize_t move, moves = self.starts.shape[0] - 1, idle = 0
        cdef float loss = 0
        cdef int i, sweep
        cdef Cost there = here
        for sweep in range(MOST_SWEEPS):
            for move in range(moves):
                if idle == moves:
                    break
                idle += 1
                if self.saving(target, point, row, here, move, &there) > 0:
                    self.apply(point, move, 1)
                    here, idle = there, 0
        for i in range(self.dimension):
            loss += point[i] * (2 * target[i] - point[i])
        if loss >= self.rd_lambda * (here.bits - row[0]):
            return here.shell
        memset(point, 0, self.dimension * sizeof(int32_t))
        return 0

    cdef int settle(self, const float *target, int32_t *point, Py_ssize_t row) noexcept nogil:
        cdef float length = 0
        cdef Cost here
        cdef int i
        for i in range(self.dimension):
            length += target[i] * target[i]
            point[i] = 0
        if length < self.dead_zones[row]:
            return 0
        cheapest_point(self.geometry, &DISTORTION_ALONE, target, point)
        here.shell = self.shell_of(point)
        if self.starts.shape[0] == 1 or here.shell == 0 or here.shell == self.escape:
            return here.shell
        here.bits = self.bits_of(point, here.shell, &self.shell_bits[row, 0])
        if self.one_move:
            return self.step(target, point, &self.shell_bits[row, 0], here)
        return self.walk(target, point, &self.shell_bits[row, 0], here)

    def choose(self, const float[:, ::1] targets, const Py_ssize_t[::1] rows):
        """Give a point for each target, under its own row of bits, and the point's shell."""
        found = np.empty_like(targets, np.int32), np.empty_like(rows)
        cdef int32_t[:, ::1] points = found[0]
        cdef Py_ssize_t[::1] shells = found[1]
        cdef Py_ssize_t v
        with nogil:
            for v in range(targets.shape[0]):
                shells[v] = self.settle(&targets[v, 0], &points[v, 0], rows[v])
        return found

    def measure(self, const float[:, :, ::1] grid, const Py_ssize_t[::1] row_of):
        """Choose points in raster order; return their distortion, their bits and each shell's count.

        A shell is expected to be like those left and above, and a little like the mean of late.
        `row_of` gives the row of the code lengths for each expectation.
        """
        cdef int32_t[::1] point = np.empty(self.dimension, np.int32)
        cdef int32_t[::1] line = np.zeros(grid.shape[1] + 2, np.int32)  # this one, then the last
        cdef double distortion = 0, bits = 0
        counted = np.zeros(self.escape + 1, np.intp)
        cdef Py_ssize_t[::1] counts = counted
        cdef float lately = 1, expected, one = ONE
        cdef int corner = 0, shell, i
        cdef Py_ssize_t y, x, row
        with nogil:
            for y in range(grid.shape[0]):
                for x in range(grid.shape[1]):
                    expected = lately
                    if x and y:
                        expected = (3 * (line[x] + line[x + 1]) + corner + line[x + 2] + lately) / 9
                    row = row_of[min(<Py_ssize_t>(one * expected), row_of.shape[0] - 1)]
                    shell = self.settle(&grid[y, x, 0], &point[0], row)
                    bits += self.bits_of(&point[0], shell, &self.shell_bits[row, 0])
                    for i in range(self.dimension):
                        distortion += (grid[y, x, i] - point[i]) * (grid[y, x, i] - point[i])
                    counts[shell] += 1
                    corner, line[x + 1] = line[x + 1], shell
                    lately += (shell - lately) / min(y * grid.shape[1] + x + 2, MEMORY)
        return distortion, bits, counted
