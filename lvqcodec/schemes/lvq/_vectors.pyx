"""Cutting a pass into vectors of like coefficients, and quantising them."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from lvqcodec.lattice._search cimport Geometry, Prices, cheapest_point, geometry_of

import numpy as np

from lvqcodec.schemes.lvq import classes as _classes

cdef enum:
    LATTICES = 7
    LONGEST = 128
    MAGNITUDES = 16

cdef int CLASSES = _classes.CLASSES, LEVEL_BITS = _classes.LEVEL_BITS
cdef Geometry GEOMETRY[LATTICES]
for _number, _lattice in zip(range(LATTICES), _classes.LATTICES, strict=True):
    GEOMETRY[_number] = geometry_of(_lattice)


cdef class Vectors:
    """A pass, stably sorted by falling class and cut into vectors.

    Each vector takes the first lattice for which enough coefficients follow whose classes are at
    most `spreads[lattice, class]` below its first. Its class is the rounded mean of theirs.
    """

    def __cinit__(self, const uint8_t[::1] classes, const int8_t[:, ::1] spreads):
        self.size = classes.shape[0]
        self.places = <int32_t *>PyMem_Malloc(self.size * sizeof(int32_t))
        self.vector = <Vector *>PyMem_Malloc(self.size * sizeof(Vector))
        if not self.places or not self.vector:
            raise MemoryError
        with nogil:
            sort_by_class(&classes[0], self.size, self.places)
            self.count = cut(&classes[0], self.places, self.size, &spreads[0, 0], self.vector)

    def __dealloc__(self):
        PyMem_Free(self.places)
        PyMem_Free(self.vector)

    def order(self):
        """Return the place in the pass of each coefficient of the sorted order."""
        return np.array(<int32_t[:self.size]>self.places)

    def quantise(
        self, const int32_t[::1] offsets, int32_t step, float price,
        const float[:, :, ::1] costs, const float[:, :, ::1] levels, const float[:, ::1] spacings,
    ):
        """Return the points of least d + λr, in sorted order. `price` is λ, in steps² a bit."""
        all_points = np.empty(self.size, np.int32)
        cdef int32_t[::1] points = all_points
        cdef float target[LONGEST]
        cdef float priced[MAGNITUDES]
        cdef float per_step = 1.0 / step
        cdef Prices prices = Prices(&priced[0], NULL, MAGNITUDES, 1)
        cdef Vector v
        cdef Py_ssize_t n, i
        with nogil:
            for n in range(self.count):
                v = self.vector[n]
                if prices.levels != &levels[v.lattice, v.kind, 0]:
                    prices.levels = &levels[v.lattice, v.kind, 0]
                    prices.spacing = spacings[v.lattice, v.kind]
                    for i in range(MAGNITUDES):
                        priced[i] = price * costs[v.lattice, v.kind, i]
                for i in range(GEOMETRY[v.lattice].dimension):
                    target[i] = offsets[self.places[v.start + i]] * per_step
                cheapest_point(GEOMETRY[v.lattice], &prices, target, &points[v.start])
        return all_points

    def reconstruct(
        self, const int32_t[::1] points, int32_t step,
        const int16_t[:, :, ::1] levels, const int16_t[:, ::1] spacings,
    ):
        """Return the offsets that the points stand for, in raster order."""
        all_offsets = np.zeros(self.size, np.int32)
        cdef int32_t[::1] offsets = all_offsets
        cdef Vector v
        cdef Py_ssize_t n, i
        cdef int64_t size
        with nogil:
            for n in range(self.count):
                v = self.vector[n]
                if is_origin(&points[v.start], GEOMETRY[v.lattice].dimension):
                    continue
                for i in range(v.start, v.start + GEOMETRY[v.lattice].dimension):
                    if points[i]:
                        size = -<int64_t>points[i] if points[i] < 0 else points[i]
                        if size < MAGNITUDES:
                            size = levels[v.lattice, v.kind, size]
                        else:
                            size *= spacings[v.lattice, v.kind]
                        size = (size * step + (1 << LEVEL_BITS - 1)) >> LEVEL_BITS
                        offsets[self.places[i]] = <int32_t>(-size if points[i] < 0 else size)
        return all_offsets


cdef inline bint is_origin(const int32_t *point, Py_ssize_t dimension) noexcept nogil:
    cdef int32_t bits = 0
    cdef Py_ssize_t i
    for i in range(dimension):
        bits |= point[i]
    return not bits


cdef inline bint eight_zeros(const uint8_t *classes, Py_ssize_t left) noexcept nogil:
    cdef uint64_t word = 1
    if left >= 8:
        memcpy(&word, classes, 8)
    return not word


cdef void sort_by_class(const uint8_t *classes, Py_ssize_t size, int32_t *order) noexcept nogil:
    """A counting sort. Class 0 comes in long runs, so it is taken eight at a time."""
    cdef int32_t first[256]
    cdef int32_t place = 0
    cdef Py_ssize_t start, i
    for i in range(256):
        first[i] = 0
    for start in range(0, size, 8):
        if not eight_zeros(classes + start, size - start):
            for i in range(start, min(start + 8, size)):
                first[classes[i]] += 1
    for i in range(255, -1, -1):
        first[i], place = place, place + first[i]
    for start in range(0, size, 8):
        if eight_zeros(classes + start, size - start):
            for i in range(8):
                order[first[0] + i] = start + i
            first[0] += 8
        else:
            for i in range(start, min(start + 8, size)):
                order[first[classes[i]]] = i
                first[classes[i]] += 1


cdef Py_ssize_t cut(
    const uint8_t *classes, const int32_t *order, Py_ssize_t size, const int8_t *spreads,
    Vector *vector,
) noexcept nogil:
    cdef Py_ssize_t start = 0, count = 0, end = 0, i
    cdef int lattice = 0, top, kind, total, octaves
    while start < size:
        top = classes[order[start]]
        for lattice in range(LATTICES):
            end = start + GEOMETRY[lattice].dimension
            if end <= size:
                if top - classes[order[end - 1]] <= spreads[lattice * CLASSES + min(top, CLASSES - 1)]:
                    break
        kind = top
        if classes[order[end - 1]] != top:
            total = (end - start) // 2
            for i in range(start, end):
                total += classes[order[i]]
            kind = total // (end - start)
        octaves = max(kind - CLASSES + 4, 0) // 4
        vector[count] = Vector(start, lattice, kind - 4 * octaves, octaves)
        start, count = end, count + 1
    return count
