from libc.stdint cimport int32_t

cdef struct Vector:
    int32_t start  # of its coordinates, in the sorted order
    int32_t lattice  # its number in LATTICES
    int32_t kind  # its class, below CLASSES
    int32_t octaves  # how far above that class it really is

cdef class Vectors:
    cdef int32_t *places
    cdef Vector *vector
    cdef readonly Py_ssize_t size, count
