"""The core's decoder of clips."""

from libc.stdint cimport int16_t, int32_t
from libc.string cimport memset

from lvqcodec._binding cimport (
    LVQ_BAD_CALL, Bytes, LvqError, Shape, array_at, bytes_of, c_bool, exception_of, shape_of
)
from lvqcodec.entropy._range cimport Engine, RangeCoder
from lvqcodec.model._file cimport CompiledModel, Model
from lvqcodec.schemes.parts._reader cimport MOST_PLANES, PlaneReader, SchemeReader
from lvqcodec.video._features cimport Features, features_of
from lvqcodec.video.motion.blocks._field cimport MOST_REFERENCES, Field, Leaf, Motion, tools_of

from os import getpid

import numpy as np

from lvqcodec.picture import sample_type


cdef extern from "clip/clip.h" nogil:
    cpdef enum:
        LOW_DELAY_FLAG, REGIONS_FLAG, EXTENDED_FLAG, SUBSTREAMS_FLAG, AFFINE_FLAG, UNGUIDED_FLAG
    ctypedef struct FrameFormat:
        int plane_count, depth
        Shape shapes[MOST_PLANES]
        Shape factors[MOST_PLANES]
    ctypedef struct Times:
        int count
        int times[MOST_REFERENCES]
    ctypedef struct FramePlace:
        int time, layer
        Times references
    ctypedef struct Compensation:
        Shape shape
        const int16_t *references[MOST_REFERENCES]
        int dropped_bits
        int32_t *prediction
        int32_t *difference
    ctypedef struct MotionPlugin:
        c_bool (*read)(void *, RangeCoder *, const FramePlace *, LvqError *) noexcept nogil
        c_bool (*compensate)(void *, int, int, const Compensation *, LvqError *) noexcept nogil
        void (*forget)(void *, int) noexcept nogil
        void *model
    ctypedef struct ClipSetup:
        FrameFormat format
        Features features
        PlaneReader scheme
        const MotionPlugin *motion
        const Model *trained
        const Model *odds
        int threads
        bint is_serial
    ctypedef struct FramePlanes:
        void *samples[MOST_PLANES]
    ctypedef struct FrameState:
        FramePlace place
        Field field
        FramePlanes planes
    ctypedef struct ResidualHeader:
        bint lossless
        int extent
        int32_t step
    ctypedef struct DecodedFrame:
        const FrameState *state
        const ResidualHeader *colour
        bint is_repeat
        double motion_bits, residual_bits
    ctypedef struct SideBits:
        double headers, motion, intra_blocks
    ctypedef struct ClipDecoder:
        pass
    bint needs_trained_arrays(const Features *features)
    ClipDecoder *lvq_clip_open(const ClipSetup *setup, LvqError *error)
    void lvq_clip_close(ClipDecoder *decoder)
    bint lvq_clip_has_room(const ClipDecoder *decoder)
    bint lvq_clip_send(ClipDecoder *decoder, Bytes payload, bint is_key, LvqError *error)
    bint lvq_clip_receive(ClipDecoder *decoder, DecodedFrame *frame, LvqError *error)
    SideBits lvq_clip_side_bits(const ClipDecoder *decoder)


cdef class StreamFeatures:
    """What a header's parameters say."""

    cdef Features c
    cdef readonly bint low_delay, substreams, affine_motion, needs_trained_arrays
    cdef readonly str motion

    def __init__(self, bytes parameters):
        self.c = features_of(parameters)
        self.low_delay, self.needs_trained_arrays = self.c.low_delay, needs_trained_arrays(&self.c)
        self.substreams, self.affine_motion = self.c.substreams, self.c.affine_motion
        self.motion = "regions" if self.c.region_motion else "blocks"


cdef class CoreDecoder:
    """`plugin` is a MotionReader for a model that the core does not have, or None."""

    cdef ClipDecoder *c
    cdef MotionPlugin callbacks
    cdef DecodedFrame frame
    cdef SchemeReader reader
    cdef object clip, trained, plugin, process

    def __init__(
        self, clip, factors, StreamFeatures features not None, SchemeReader reader not None,
        CompiledModel trained, CompiledModel odds, plugin, int threads,
    ):
        cdef ClipSetup setup
        cdef LvqError error
        lacks_arrays = (features.needs_trained_arrays and not trained) or (features.affine_motion and not odds)
        if lacks_arrays or features.c.region_motion != bool(plugin):
            raise ValueError("the core lacks something that the stream needs")
        self.clip, self.reader, self.trained, self.plugin, self.process = clip, reader, (trained, odds), plugin, getpid()
        memset(&setup, 0, sizeof(setup))
        setup.format.plane_count, setup.format.depth = len(clip.shapes), clip.depth
        for n, shape in enumerate(clip.shapes):
            setup.format.shapes[n], setup.format.factors[n] = shape_of(shape), shape_of(factors[n])
        self.callbacks.read, self.callbacks.compensate = read_motion, compensate
        self.callbacks.forget, self.callbacks.model = forget, <void *>self
        setup.features, setup.scheme, setup.threads = features.c, reader.c, 1 if reader.calls_python else threads
        setup.motion, setup.trained = &self.callbacks if plugin else NULL, trained.c if trained else NULL
        setup.odds = odds.c if odds else NULL
        setup.is_serial = reader.calls_python or bool(plugin)
        self.c = lvq_clip_open(&setup, &error)
        if not self.c:
            raise exception_of(&error)

    def close(self):
        """This must be called. After a fork the threads are not there to be stopped."""
        cdef ClipDecoder *decoder = self.c
        self.c, self.frame.state = NULL, NULL
        if self.process == getpid():
            with nogil:
                lvq_clip_close(decoder)

    cdef ClipDecoder *opened(self) except NULL:
        if not self.c or self.process != getpid():
            raise ValueError("the clip has been closed, or was opened by another process")
        return self.c

    @property
    def has_room(self):
        return lvq_clip_has_room(self.opened())

    @property
    def side_bits(self):
        cdef SideBits bits = lvq_clip_side_bits(self.opened())
        return {"header": bits.headers, "motion": bits.motion, "intra blocks": bits.intra_blocks}

    def send(self, bytes payload, bint is_key):
        cdef LvqError error
        self.frame.state = NULL
        if not lvq_clip_send(self.opened(), bytes_of(payload), is_key, &error):
            raise exception_of(&error)

    def receive(self):
        """Give the fields of the next CodedFrame, or None if that needs another chunk."""
        cdef ClipDecoder *decoder = self.opened()
        cdef LvqError error
        cdef bint is_sound
        with nogil:
            is_sound = lvq_clip_receive(decoder, &self.frame, &error)
        if not is_sound:
            raise self.reader.exception(&error)
        cdef const FrameState *state = self.frame.state
        if not state:
            return None
        kind = sample_type(self.clip.maximum)
        samples = [array_at(state.planes.samples[n], shape, kind).copy() for n, shape in enumerate(self.clip.shapes)]
        fields = {"samples": tuple(samples), "kind": "P", "lossless": bool(self.frame.colour.lossless)}
        if self.frame.is_repeat:
            return fields
        return fields | {
            "kind": "B" if state.place.layer else "P" if state.place.references.count else "I",
            "layer": state.place.layer,
            "step": self.frame.colour.step if self.frame.colour.extent else None,
            "motion_bits": self.frame.motion_bits,
            "residual_bits": self.frame.residual_bits,
        }

    def motion(self, make_field):
        """Give that of the frame just received. `make_field` takes cells, leaves, distances and tools."""
        if not self.frame.state or self.frame.is_repeat or not self.frame.state.field.references:
            return None
        if self.plugin:
            return self.plugin.motion(self.frame.state.place.time)
        cdef const Field *field = &self.frame.state.field
        cells = array_at(field.cells, [field.rows, field.columns, sizeof(Motion) // 2], np.int16).copy()
        leaves = array_at(field.leaves, [field.rows, field.columns, sizeof(Leaf) // 2], np.int16).copy()
        distances = np.array([field.distances[n] for n in range(field.references)], np.int32)
        return make_field(cells, leaves, distances, tools_of(field))

    cdef c_bool fail(self, failure, LvqError *error) noexcept:
        self.reader.failure, error.status, error.message[0] = failure, LVQ_BAD_CALL, 0
        return False


cdef c_bool read_motion(void *model, RangeCoder *coder, const FramePlace *place, LvqError *error) noexcept with gil:
    cdef CoreDecoder decoder = <CoreDecoder>model
    cdef Engine engine
    try:
        engine = Engine(b"")
        engine.coder = coder[0]
        times = [place.references.times[n] for n in range(place.references.count)]
        decoder.plugin.read(engine, place.time, place.layer, times)
        coder[0] = engine.coder
        return True
    except BaseException as failure:
        return decoder.fail(failure, error)


cdef c_bool compensate(void *model, int time, int plane, const Compensation *job, LvqError *error) noexcept with gil:
    cdef CoreDecoder decoder = <CoreDecoder>model
    try:
        shape = decoder.clip.shapes[plane]
        references = [array_at(job.references[n], shape, np.int16) for n in range(MOST_REFERENCES) if job.references[n]]
        planes = decoder.plugin.compensate(time, plane, references, job.dropped_bits)
        array_at(job.prediction, shape, np.int32)[...] = planes[0]
        if job.difference:
            array_at(job.difference, shape, np.int32)[...] = planes[1]
        return True
    except BaseException as failure:
        return decoder.fail(failure, error)


cdef void forget(void *model, int time) noexcept with gil:
    (<CoreDecoder>model).plugin.forget(time)
