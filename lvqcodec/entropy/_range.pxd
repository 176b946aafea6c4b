from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "entropy/range_coder.h" nogil:
    enum:
        TOTAL
        DIGIT_BITS
    ctypedef enum Direction:
        READING, WRITING, DRAFTING
    ctypedef enum Failure:
        SOUND, DAMAGED, OUT_OF_MEMORY
    ctypedef struct RangeCoder:
        Direction direction
        Failure failure
        uint64_t low, width
        uint32_t *output
        size_t count

    void start_coder(RangeCoder *coder, Direction direction, const uint8_t *input, size_t size)
    double coded_bits(const RangeCoder *coder)
    void narrow(RangeCoder *coder, uint32_t start, uint32_t frequency)
    int code_symbol(RangeCoder *coder, const uint32_t *starts, int symbol)
    int code_symbol_among(RangeCoder *coder, const uint32_t *starts, int size, int symbol)
    uint32_t code_digit(RangeCoder *coder, uint32_t size, uint32_t digit)
    int64_t code_number(RangeCoder *coder, int64_t size, int64_t number)
    void cumulate(const int64_t *counts, int size, uint32_t *starts)
    void limit_counts(int64_t *counts, int size, int64_t limit)


cdef class Engine:
    cdef RangeCoder coder
    cdef bytes input
    cpdef check(self)
