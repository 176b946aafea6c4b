"""Between 8-bit samples and planes. The caller checks the shapes."""

from libc.stdint cimport int32_t, uint8_t, uint64_t


cdef extern from "_samples.h" nogil:
    void rgb_to_rows(
        const uint8_t *rgb, const int32_t *matrix, Py_ssize_t width,
        int32_t *a, int32_t *b, int32_t *c,
    )
    void rows_to_rgb(
        const int32_t *a, const int32_t *b, const int32_t *c,
        const int32_t *matrix, Py_ssize_t width, uint8_t *rgb,
    )
    uint64_t byte_error(const uint8_t *a, const uint8_t *b, Py_ssize_t count)


def to_planes(const uint8_t[:, :, ::1] rgb, const int32_t[:, ::1] matrix, int32_t[:, :, ::1] out):
    with nogil:
        rgb_to_rows(
            &rgb[0, 0, 0], &matrix[0, 0], rgb.shape[0] * rgb.shape[1],
            &out[0, 0, 0], &out[1, 0, 0], &out[2, 0, 0],
        )


def from_planes(
    const int32_t[:, ::1] a, const int32_t[:, ::1] b, const int32_t[:, ::1] c,
    const int32_t[:, ::1] matrix, uint8_t[:, :, ::1] rgb,
):
    with nogil:
        rows_to_rgb(
            &a[0, 0], &b[0, 0], &c[0, 0], &matrix[0, 0], rgb.shape[0] * rgb.shape[1], &rgb[0, 0, 0]
        )


def squared_error(const uint8_t[::1] a, const uint8_t[::1] b):
    cdef uint64_t total
    with nogil:
        total = byte_error(&a[0], &b[0], a.shape[0])
    return total
