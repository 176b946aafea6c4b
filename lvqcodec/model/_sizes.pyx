"""The sizes of layers.h, for Python."""

cdef extern from "layers.h":
    cpdef enum:
        WIDEST, WEIGHT_BITS, OUTPUT_BLOCK
