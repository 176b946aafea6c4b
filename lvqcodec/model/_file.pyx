"""A model as the core has it."""

from lvqcodec._binding cimport bytes_of, exception_of


cdef class CompiledModel:
    def __cinit__(self, bytes body):
        cdef LvqError error
        self.c = lvq_model_from_body(bytes_of(body), &error)
        if not self.c:
            raise exception_of(&error)

    def __dealloc__(self):
        lvq_model_free(self.c)
