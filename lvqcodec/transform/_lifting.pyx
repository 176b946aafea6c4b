"""One level of lifting in place, with low and high coefficients left interleaved."""

from libc.stdint cimport int32_t, int64_t

ctypedef int32_t[:, ::1] Plane


cdef inline int32_t times(int32_t value, int32_t factor) noexcept nogil:
    return <int32_t>((<int64_t>value * factor + (1 << 19)) >> 20)


cdef void lift_down(Plane plane, int parity, int32_t weight, int sign) noexcept nogil:
    cdef Py_ssize_t height = plane.shape[0], y, x
    cdef int32_t *row
    cdef int32_t *above
    cdef int32_t *below
    for y in range(parity, height, 2):
        row = &plane[y, 0]
        above = &plane[y - 1 if y else 1, 0]
        below = &plane[y + 1 if y + 1 < height else y - 1, 0]
        for x in range(plane.shape[1]):
            row[x] += sign * times(above[x] + below[x], weight)


cdef void lift_across(Plane plane, int parity, int32_t weight, int sign) noexcept nogil:
    cdef Py_ssize_t last = plane.shape[1] - 1, y, x
    cdef int32_t *row
    for y in range(plane.shape[0]):
        row = &plane[y, 0]
        if parity == 0:
            row[0] += sign * times(2 * row[1], weight)
        for x in range(2 - parity, last, 2):
            row[x] += sign * times(row[x - 1] + row[x + 1], weight)
        if last % 2 == parity:
            row[last] += sign * times(2 * row[last - 1], weight)


cdef void scale(Plane plane, int32_t low, int32_t high) noexcept nogil:
    """Apply the gains of both directions in one rounding; a direction of length 1 has none."""
    cdef Py_ssize_t height = plane.shape[0], width = plane.shape[1], y, x
    cdef int32_t down, even, odd
    for y in range(height):
        down = high if y & 1 else low if height > 1 else 1 << 20
        even = times(down, low) if width > 1 else down
        odd = times(down, high)
        if even != 1 << 20:
            for x in range(0, width, 2):
                plane[y, x] = times(plane[y, x], even)
        if odd != 1 << 20:
            for x in range(1, width, 2):
                plane[y, x] = times(plane[y, x], odd)


cdef void lift(Plane plane, tuple weights, bint down, int sign):
    """Run the steps along one direction, or with a sign of -1 undo them."""
    cdef int index
    cdef int32_t weight
    if plane.shape[0 if down else 1] < 2:
        return
    for index in range(len(weights))[::sign]:
        weight = weights[index]
        with nogil:
            if down:
                lift_down(plane, 1 - index % 2, weight, sign)
            else:
                lift_across(plane, 1 - index % 2, weight, sign)


def analyse(Plane plane, tuple weights, int32_t low_gain, int32_t high_gain):
    lift(plane, weights, True, 1)
    lift(plane, weights, False, 1)
    with nogil:
        scale(plane, low_gain, high_gain)


def synthesise(Plane plane, tuple weights, int32_t low_gain, int32_t high_gain):
    with nogil:
        scale(plane, high_gain, low_gain)  # the two gains are each other's reciprocals
    lift(plane, weights, False, -1)
    lift(plane, weights, True, -1)
