from lvqcodec._binding cimport Bytes, LvqError


cdef extern from "model/file.h" nogil:
    ctypedef struct Model:
        pass
    Model *lvq_model_from_body(Bytes body, LvqError *error)
    void lvq_model_free(Model *model)


cdef class CompiledModel:
    cdef Model *c
