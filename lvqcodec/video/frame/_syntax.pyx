"""The core's syntax of a frame, for the encoder."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset

from lvqcodec._binding cimport Bytes, LvqError, Shape, address, area_of, bytes_of, exception_of, shape_of
from lvqcodec.entropy._range cimport Engine, RangeCoder
from lvqcodec.video._features cimport Features, features_of


cdef extern from "frame/syntax.h" nogil:
    cpdef enum:
        LONG_TERM_ROLE, ALPHA_ROLE, INTRA_ROLE, NO_PLANES, FIRST_PLANE, ALL_PLANES
        CHROMA_GAIN_BITS, WEIGHT_GAIN_BITS, WEIGHT_PRECISIONS, LARGEST_WEIGHT
    enum:
        MOST_REFERENCES, STRENGTH_COUNT, RUNGS
    ctypedef struct Times:
        int count
    ctypedef struct FramePlace:
        int layer
        bint long_term
        Times references
    ctypedef struct Weight:
        int change, offset
        bint chroma
    ctypedef struct FrameHeader:
        int chroma_gain
        Weight weights[MOST_REFERENCES]
    ctypedef struct ResidualHeader:
        bint lossless, has_intra_blocks
        int extent
        int strengths[2]
        int32_t step
    ctypedef struct Syntax "FrameSyntax":
        pass
    int strength_of(int symbol)
    int32_t step_of_rung(int rung)
    int colour_role(const FramePlace *place)
    int usual_rung(const Syntax *syntax, int role)
    void lvq_start_frame_syntax(Syntax *syntax, const Features *features, bint can_be_lossless)
    FrameHeader lvq_code_frame_header(RangeCoder *, Syntax *, const FramePlace *, FrameHeader wanted)
    bint lvq_code_residual_header(RangeCoder *, Syntax *, int role, ResidualHeader *, LvqError *)

cdef extern from "frame/intra_blocks.h" nogil:
    cpdef enum:
        INTRA_BLOCK_BITS
    ctypedef struct Pool:
        pass
    ctypedef struct IntraBlocks:
        Shape grid
        uint8_t *mask
        Bytes data
    bint lvq_code_intra_blocks(RangeCoder *coder, IntraBlocks *blocks, Pool *pool, LvqError *error)
    void lvq_pool_free(Pool *pool)

STRENGTHS = [strength_of(n) for n in range(STRENGTH_COUNT)]
LADDER = [step_of_rung(n) for n in range(RUNGS)]


cdef FramePlace place_of(refs, bint long_term) except *:
    cdef FramePlace place
    place.layer, place.long_term, place.references.count = refs.layer, long_term, len(refs.references)
    return place


def role_of(refs, bint long_term):
    """Give the role of a frame's colour."""
    cdef FramePlace place = place_of(refs, long_term)
    return colour_role(&place)


cdef class FrameSyntax:
    """What has been learnt since the last key frame."""

    cdef Syntax c

    def __init__(self, bytes parameters, bint can_be_lossless):
        cdef Features features = features_of(parameters)
        lvq_start_frame_syntax(&self.c, &features, can_be_lossless)

    def fork(self):
        cdef FrameSyntax twin = FrameSyntax.__new__(FrameSyntax)
        twin.c = self.c
        return twin

    def usual_step(self, int role):
        return step_of_rung(usual_rung(&self.c, role))

    def write_header(self, Engine engine not None, refs, int chroma_gain, weights):
        cdef FramePlace place = place_of(refs, False)
        cdef FrameHeader header
        memset(&header, 0, sizeof(header))
        header.chroma_gain = chroma_gain
        for n, weight in enumerate(weights[:MOST_REFERENCES]):
            header.weights[n] = Weight(weight.change, weight.offset, weight.chroma)
        lvq_code_frame_header(&engine.coder, &self.c, &place, header)
        engine.check()

    def write_residual_header(self, Engine engine not None, int role, wanted):
        cdef ResidualHeader header
        cdef LvqError error
        header.lossless, header.has_intra_blocks = wanted.lossless, wanted.has_intra_blocks
        header.extent, header.strengths, header.step = wanted.extent, wanted.strengths, wanted.step or 0
        if not lvq_code_residual_header(&engine.coder, &self.c, role, &header, &error):
            raise exception_of(&error)


def write_intra_blocks(Engine engine not None, mask, bytes data):
    cdef IntraBlocks blocks
    cdef Pool pool
    cdef LvqError error
    blocks.grid, blocks.data = shape_of(mask.shape), bytes_of(data)
    blocks.mask = <uint8_t *>address(mask, area_of(blocks.grid))
    memset(&pool, 0, sizeof(pool))
    cdef bint is_written = lvq_code_intra_blocks(&engine.coder, &blocks, &pool, &error)
    lvq_pool_free(&pool)
    if not is_written:
        raise exception_of(&error)
