"""One level of lifting between a plane and its four bands."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int32_t


cdef extern from "_lifting.h" nogil:
    int32_t times(int32_t value, int32_t factor)
    void lift(int32_t *, Py_ssize_t, const int32_t *, const int32_t *, int32_t weight, int sign)
    void scale(const int32_t *, Py_ssize_t stride, Py_ssize_t length, int32_t factor, int32_t *)
    void interleave(const int32_t *even, const int32_t *odd, Py_ssize_t length, int32_t *line)
    void separate(const int32_t *line, Py_ssize_t length, int32_t *even, int32_t *odd)

cdef enum:
    MOST_STEPS = 5


cdef class Lifter:
    """Runs a wavelet's steps on one plane, or with a sign of -1 undoes them."""

    cdef int32_t[:, ::1] plane
    cdef Py_ssize_t height, width
    cdef int32_t weights[MOST_STEPS]
    cdef int steps, sign
    cdef int32_t gains[2][2]  # by the parity of the row and of the column
    cdef int32_t *room
    cdef int32_t *halves[2]  # of the row in hand, each with a margin of one

    def __cinit__(self, int32_t[:, ::1] plane, wavelet, int sign):
        cdef int32_t low = wavelet.low_gain, high = wavelet.high_gain
        cdef int y, x
        self.plane, self.height, self.width, self.sign = plane, plane.shape[0], plane.shape[1], sign
        self.steps = min(len(wavelet.weights), MOST_STEPS)
        for y in range(self.steps):
            self.weights[y] = wavelet.weights[y]
        if sign < 0:
            low, high = high, low  # they are each other's reciprocals
        for y in range(2):
            for x in range(2):  # a direction of length 1 has no gain
                self.gains[y][x] = times(
                    high if y else low if self.height > 1 else 1 << 20,
                    high if x else low if self.width > 1 else 1 << 20,
                )
        self.room = <int32_t *>PyMem_Malloc((self.width + 4) * sizeof(int32_t))
        if not self.room:
            raise MemoryError
        self.halves[0], self.halves[1] = self.room + 1, self.room + self.count(0) + 3

    def __dealloc__(self):
        PyMem_Free(self.room)

    cdef inline Py_ssize_t count(self, int parity) noexcept nogil:
        return (self.width + 1 - parity) >> 1

    cdef void lift_down(self) noexcept nogil:
        cdef Py_ssize_t y, above, below
        cdef int n, step
        for n in range(self.steps if self.height > 1 else 0):
            step = n if self.sign > 0 else self.steps - 1 - n
            for y in range(1 - step % 2, self.height, 2):
                above, below = y - 1 if y else 1, y + 1 if y + 1 < self.height else y - 1
                lift(
                    &self.plane[y, 0], self.width, &self.plane[above, 0], &self.plane[below, 0],
                    self.weights[step], self.sign,
                )

    cdef void lift_across(self) noexcept nogil:
        cdef int32_t *other
        cdef int n, step, parity
        for n in range(self.steps if self.width > 1 else 0):
            step = n if self.sign > 0 else self.steps - 1 - n
            parity = 1 - step % 2
            other = self.halves[1 - parity]
            (other - 1)[0] = other[0]
            other[self.count(1 - parity)] = other[self.count(1 - parity) - 1]
            lift(
                self.halves[parity], self.count(parity), other + parity - 1, other + parity,
                self.weights[step], self.sign,
            )


def analyse(plane, wavelet, int32_t[:, :, ::1] bands):
    """Fill the top left of each of four bands, by row and column parity. The plane is used up."""
    cdef Lifter lifter = Lifter(plane, wavelet, 1)
    cdef Py_ssize_t y
    cdef int x
    with nogil:
        lifter.lift_down()
        for y in range(lifter.height):
            separate(&lifter.plane[y, 0], lifter.width, lifter.halves[0], lifter.halves[1])
            lifter.lift_across()
            for x in range(2):
                scale(
                    lifter.halves[x], 1, lifter.count(x), lifter.gains[y & 1][x],
                    &bands[2 * (y & 1) + x, y >> 1, 0],
                )


def synthesise(bands, wavelet, plane):
    """Fill a plane from its four bands."""
    cdef Lifter lifter = Lifter(plane, wavelet, -1)
    cdef const int32_t[:, :] band
    cdef const int32_t *starts[4]
    cdef Py_ssize_t strides[4][2]
    cdef Py_ssize_t y
    cdef int x, n
    for n in range(4):
        band = bands[n]
        if band.shape[0] != (lifter.height + 1 - n // 2) >> 1 or band.shape[1] != lifter.count(n & 1):
            raise ValueError("the bands do not fit the plane")
        starts[n], strides[n][0], strides[n][1] = &band[0, 0], band.strides[0] // 4, band.strides[1] // 4
    with nogil:
        for y in range(lifter.height):
            for x in range(2):
                n = 2 * (y & 1) + x
                scale(
                    starts[n] + (y >> 1) * strides[n][0], strides[n][1], lifter.count(x),
                    lifter.gains[y & 1][x], lifter.halves[x],
                )
            lifter.lift_across()
            interleave(lifter.halves[0], lifter.halves[1], lifter.width, &lifter.plane[y, 0])
        lifter.lift_down()
