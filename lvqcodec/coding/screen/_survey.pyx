"""A quick look at blocks of a picture, for signs that it was drawn and not photographed."""

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t

ctypedef fused sample:
    uint8_t
    uint16_t

cpdef enum:
    SIDE = 8


cdef struct Block:
    int height, width
    uint64_t colours[SIDE + 1][SIDE + 2]  # with a margin that no pixel equals


cdef inline int read_block(
    const sample[:, :, :] samples, Py_ssize_t top, Py_ssize_t left, Block *block
) noexcept nogil:
    """Return the widest range of a channel."""
    cdef int y, x, k, value, low, high, span = 0
    block.height = min(SIDE, samples.shape[0] - top)
    block.width = min(SIDE, samples.shape[1] - left)
    for y in range(SIDE + 1):
        for x in range(SIDE + 2):
            block.colours[y][x] = y == 0 or x == 0 or x > block.width
    for k in range(samples.shape[2]):
        low = high = samples[top, left, k]
        for y in range(block.height):
            for x in range(block.width):
                value = samples[top + y, left + x, k]
                low, high = min(low, value), max(high, value)
                block.colours[y + 1][x + 1] |= <uint64_t> value << 16 * (k + 1)
        span = max(span, high - low)
    return span


cdef inline int count_repeats(const Block *block) noexcept nogil:
    cdef int y, x, count = 1
    cdef uint64_t colour
    for y in range(1, block.height + 1):
        for x in range(1, block.width + 1):
            colour = block.colours[y][x]
            count += (
                (colour == block.colours[y][x - 1]) | (colour == block.colours[y - 1][x - 1])
                | (colour == block.colours[y - 1][x]) | (colour == block.colours[y - 1][x + 1])
            )
    return count


def survey(const sample[:, :, :] samples, int stride, int32_t[:, ::1] spans, float[:, ::1] shares):
    """In one of `stride` blocks, find the range, and the share of pixels that equal a neighbour."""
    cdef Block block
    cdef Py_ssize_t row, column
    with nogil:
        for row in range(spans.shape[0]):
            column = 2 * row % stride
            while column < spans.shape[1]:
                spans[row, column] = read_block(samples, SIDE * row, SIDE * column, &block)
                shares[row, column] = <float> count_repeats(&block) / (block.height * block.width)
                column += stride
