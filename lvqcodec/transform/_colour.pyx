"""A 3×3 matrix applied to every pixel of three planes."""

from libc.stdint cimport int32_t, int64_t


cdef inline int32_t dot(const int64_t *row, int64_t a, int64_t b, int64_t c) noexcept nogil:
    return <int32_t>((row[0] * a + row[1] * b + row[2] * c + (1 << 19)) >> 20)


def mix(int32_t[:, ::1] pixels, const int32_t[:, ::1] matrix):
    """Replace each column of `pixels` (3, n) by its product with `matrix`, in units of 2^-20."""
    if pixels.shape[0] != 3 or matrix.shape[0] != 3 or matrix.shape[1] != 3:
        raise ValueError("three planes and a 3×3 matrix are needed")
    cdef int64_t m[9]
    cdef int32_t a, b, c
    cdef Py_ssize_t i, count = pixels.shape[1]
    cdef int32_t *first = &pixels[0, 0]
    cdef int32_t *second = &pixels[1, 0]
    cdef int32_t *third = &pixels[2, 0]
    for i in range(9):
        m[i] = matrix[i // 3, i % 3]
    with nogil:
        for i in range(count):
            a, b, c = first[i], second[i], third[i]
            first[i] = dot(m, a, b, c)
            second[i] = dot(m + 3, a, b, c)
            third[i] = dot(m + 6, a, b, c)
