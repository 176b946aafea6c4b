"""The core's syntax and order of GOPs, for the encoder."""

from libc.stdint cimport uint32_t

from lvqcodec._binding cimport LvqError, exception_of
from lvqcodec.entropy._range cimport Engine, RangeCoder
from lvqcodec.video._features cimport Features, features_of


cdef extern from "clip/gop.h" nogil:
    cpdef enum:
        LONGEST_GOP, EARLIER_SCENES, CONTINUES, NEW_SCENE, CUTS_BACK
    ctypedef struct GopHeader:
        int length
        uint32_t repeats
        int start
        bint sequential
    ctypedef struct Times:
        int count
        int times[4]
    ctypedef struct FramePlace:
        int time, layer
        bint long_term
        Times references
    ctypedef struct GopCoder:
        int end
    ctypedef struct FrameWish:
        int time
        bint disposable, long_term
    GopHeader lvq_start_key_frame(GopCoder *gops, const Features *features)
    bint lvq_code_gop_header(RangeCoder *coder, GopCoder *gops, GopHeader *header, LvqError *error)
    void lvq_next_frame_bounds(const GopCoder *gops, int *after, int *before)
    FramePlace lvq_code_next_frame(RangeCoder *coder, GopCoder *gops, FrameWish wish)
    bint lvq_is_reference(const GopCoder *gops, int time)


cdef class GopSyntax:
    """All that is remembered since the last key frame. It starts with that frame to come."""

    cdef GopCoder c

    def __init__(self, bytes parameters):
        cdef Features features = features_of(parameters)
        lvq_start_key_frame(&self.c, &features)

    def fork(self):
        cdef GopSyntax twin = GopSyntax.__new__(GopSyntax)
        twin.c = self.c
        return twin

    @property
    def end(self):
        """The time after the present GOP's last."""
        return self.c.end

    def write_header(self, Engine engine not None, repeats, int start, bint sequential):
        cdef LvqError error
        bits = int("".join(["1" if repeat else "0" for repeat in reversed(repeats)]), 2)
        cdef GopHeader header = GopHeader(len(repeats), bits, start, sequential)
        if not lvq_code_gop_header(&engine.coder, &self.c, &header, &error):
            raise exception_of(&error)

    def next_bounds(self):
        cdef int after, before
        lvq_next_frame_bounds(&self.c, &after, &before)
        return after, before

    def write_next(self, Engine engine not None, int time, bint disposable, bint long_term):
        """Return the frame's layer, whether it is long-term, and the times of its references."""
        cdef FramePlace place = lvq_code_next_frame(&engine.coder, &self.c, FrameWish(time, disposable, long_term))
        return place.layer, bool(place.long_term), [place.references.times[n] for n in range(place.references.count)]

    def is_reference(self, int time):
        return lvq_is_reference(&self.c, time)
