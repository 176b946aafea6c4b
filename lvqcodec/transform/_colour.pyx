"""A 3×3 matrix applied to every pixel of three planes."""

from libc.stdint cimport int32_t, int64_t


def mix(int32_t[:, ::1] pixels, const int32_t[:, ::1] matrix):
    """Replace each column of `pixels` (3, n) by its product with `matrix`, in units of 2^-20."""
    if pixels.shape[0] != 3 or matrix.shape[0] != 3 or matrix.shape[1] != 3:
        raise ValueError("three planes and a 3×3 matrix are needed")
    cdef int64_t m[3][3]
    cdef int64_t a, b, c
    cdef Py_ssize_t i, row
    for row in range(3):
        for i in range(3):
            m[row][i] = matrix[row, i]
    with nogil:
        for i in range(pixels.shape[1]):
            a, b, c = pixels[0, i], pixels[1, i], pixels[2, i]
            for row in range(3):
                pixels[row, i] = <int32_t>(
                    (m[row][0] * a + m[row][1] * b + m[row][2] * c + (1 << 19)) >> 20
                )
