"""The range coder of range_coder.h as an object, which Python and the kernels use in turn."""

from libc.stdint cimport int32_t
from libc.stdlib cimport free

import numpy as np

from lvqcodec.errors import StreamError

cdef enum:
    SHORT = 64

TOTAL_FREQUENCY, BITS_PER_DIGIT, SHORT_ALPHABET = TOTAL, DIGIT_BITS, SHORT


cdef class Engine:
    """Reads these bytes; or with none writes, or drafts. A kernel works on `&engine.coder`."""

    def __cinit__(self, bytes data=None, bint drafting=False):
        self.input = data or b""
        cdef Direction direction = READING if data is not None else DRAFTING if drafting else WRITING
        start_coder(&self.coder, direction, self.input, len(self.input))

    def __dealloc__(self):
        free(self.coder.output)

    cpdef check(self):
        """Raise what has gone wrong, if anything has."""
        if self.coder.failure == OUT_OF_MEMORY:
            raise MemoryError
        if self.coder.failure == DAMAGED:
            raise StreamError("the stream is damaged: it holds an impossible symbol")

    @property
    def bits(self):
        return coded_bits(&self.coder)

    def symbols(self, const uint32_t[:, ::1] starts, const int32_t[::1] rows, int32_t[::1] values):
        """Code a symbol under each of these rows. A reader gives zeros, and gets them filled in."""
        cdef int size = starts.shape[1] - 1
        cdef Py_ssize_t n
        if rows.shape[0] != values.shape[0]:
            raise ValueError("every symbol needs a row")
        with nogil:
            for n in range(rows.shape[0]):
                if not (0 <= rows[n] < starts.shape[0] and 0 <= values[n] < size):
                    raise ValueError("a symbol or its row lies outside the tables")
                values[n] = code_symbol_among(&self.coder, &starts[rows[n], 0], size, values[n])
        self.check()

    def digits(self, const int32_t[::1] sizes, int32_t[::1] values):
        cdef Py_ssize_t n
        if sizes.shape[0] != values.shape[0]:
            raise ValueError("every digit needs a size")
        with nogil:
            for n in range(sizes.shape[0]):
                if not 0 <= values[n] < sizes[n] <= 1 << DIGIT_BITS:
                    raise ValueError("a digit or its size is out of range")
                values[n] = code_digit(&self.coder, sizes[n], values[n])
        self.check()

    def lone_symbol(self, int64_t[:, ::1] counts, int row, int value, int64_t gain, int64_t limit):
        """Code one symbol under a row of adaptive counts, and let them learn from it."""
        cdef uint32_t starts[SHORT + 1]
        cdef int size = counts.shape[1]
        if not (0 <= row < counts.shape[0] and 0 <= value < size <= SHORT):
            raise ValueError("a symbol or its row lies outside the tables")
        cumulate(&counts[row, 0], size, starts)
        value = code_symbol(&self.coder, starts, value)
        counts[row, value] += gain
        for row in range(counts.shape[0]):
            limit_counts(&counts[row, 0], size, limit)
        self.check()
        return value

    def number(self, int64_t size, int64_t value):
        if not 0 <= value < size:
            raise ValueError("a number is out of range")
        value = code_number(&self.coder, size, value)
        self.check()
        return value

    def take(self, Engine draft not None):
        """Code the symbols that a draft holds."""
        cdef size_t n
        if draft.coder.direction != DRAFTING or draft is self:
            raise ValueError("only a draft holds symbols")
        with nogil:
            for n in range(draft.coder.count // 2):
                narrow(&self.coder, draft.coder.output[2 * n], draft.coder.output[2 * n + 1])
        self.check()

    def interval(self):
        """Return a writer's words, and the start and the width of its interval in the next two."""
        words = (<char *>self.coder.output)[: 4 * self.coder.count] if self.coder.count else b""
        return np.frombuffer(words, np.uint32), self.coder.low, self.coder.width


def cumulative(const int64_t[:, ::1] counts):
    """Return the cumulative frequencies of each row of counts."""
    all_starts = np.empty((counts.shape[0], counts.shape[1] + 1), np.uint32)
    cdef uint32_t[:, ::1] starts = all_starts
    cdef Py_ssize_t row
    for row in range(counts.shape[0] if counts.shape[1] else 0):
        cumulate(&counts[row, 0], counts.shape[1], &starts[row, 0])
    return all_starts


def learn(
    int64_t[:, ::1] counts, const int32_t[::1] rows, const int32_t[::1] values,
    int64_t gain, int64_t limit,
):
    """Add the gain to each symbol's count, and then hold every row within the limit."""
    cdef Py_ssize_t n
    for n in range(min(rows.shape[0], values.shape[0])):
        if not (0 <= rows[n] < counts.shape[0] and 0 <= values[n] < counts.shape[1]):
            raise ValueError("a symbol or its row lies outside the tables")
        counts[rows[n], values[n]] += gain
    for n in range(counts.shape[0]):
        limit_counts(&counts[n, 0], counts.shape[1], limit)
