"""The sizes of layers.h, for Python."""

cdef extern from "model/layers.h":
    cpdef enum:
        WIDEST, WEIGHT_BITS, OUTPUT_BLOCK
