"""A scheme as the core's decoders of tiles and frames see it."""

from lvqcodec._binding cimport LVQ_BAD_CALL, array_at, exception_of
from lvqcodec.entropy._range cimport Engine

import numpy as np


cdef class SchemeReader:
    cdef object exception(self, const LvqError *error):
        failure, self.failure = self.failure, None
        return failure or exception_of(error)


cdef class PythonReader(SchemeReader):
    """Lets the core call `read(engine, shapes, step, prediction, difference, layer, reduce)`."""

    cdef object read

    def __init__(self, read, bint can_be_lossless, bint has_visual_axes, int reducible):
        self.read, self.calls_python = read, True
        self.c.read, self.c.scheme = call_python, <void *>self
        self.c.can_be_lossless, self.c.has_visual_axes = can_be_lossless, has_visual_axes
        self.c.reducible = reducible


cdef list views(const int32_t *const *planes, shapes):
    return [array_at(planes[n], shape, np.int32) for n, shape in enumerate(shapes) if planes[n]]


cdef c_bool call_python(
    void *scheme, RangeCoder *coder, const PlanesJob *job, SchemeMemory **memory, LvqError *error
) noexcept with gil:
    cdef PythonReader reader = <PythonReader>scheme
    cdef Engine engine
    try:
        engine = Engine(b"")
        engine.coder = coder[0]
        shapes = [(job.shapes[n].height, job.shapes[n].width) for n in range(job.count)]
        guides = views(job.prediction, shapes), views(job.difference, shapes)
        planes = reader.read(engine, shapes, job.step, *guides, job.layer, job.reduce)
        coder[0] = engine.coder
        reduced = [tuple([-(-side >> job.reduce) for side in shape]) for shape in shapes]
        for decoded, plane in zip(views(<const int32_t **>job.decoded, reduced), planes, strict=True):
            decoded[...] = plane
        return True
    except BaseException as failure:
        reader.failure, error.status = failure, LVQ_BAD_CALL
        error.message[0] = 0
        return False
