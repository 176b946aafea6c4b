/* The decoder of clips: chunks go in, and frames come out in display order. */
#pragma once
#include "frame/reconstruction.h"

typedef struct {
    FrameFormat format;
    Features features;
    PlaneReader scheme;
    const MotionPlugin *motion; /* for region motion */
    const Model *odds;          /* clips-affine.lvqm, with affine motion */
    const Model *trained;       /* clips-extended.lvqm, if the features need it */
    int threads;
    bool is_serial; /* the scheme or the plugin may be called on the caller's thread alone */
} ClipSetup;

typedef struct {
    const FrameState *state;      /* NULL if the frame needs another chunk */
    const ResidualHeader *colour; /* for a repeat, these two are of the frame before */
    bool is_repeat;
    double motion_bits, residual_bits;
} DecodedFrame;

/* The bits so far that neither the scheme nor the plugin has read. */
typedef struct {
    double headers, motion, intra_blocks;
} SideBits;

typedef struct ClipDecoder ClipDecoder;

/* What the setup points to must outlive the decoder. */
ClipDecoder *lvq_clip_open(const ClipSetup *setup, LvqError *error);
void lvq_clip_close(ClipDecoder *decoder);

/* Say whether another chunk, if it can be had without waiting, would keep the threads busier. */
bool lvq_clip_has_room(const ClipDecoder *decoder);

/* Take a copy of a chunk's payload; of a KEY, what follows its frame number. A KEY drops all that
 * came before. Any other must follow one, and be sent when a frame needs it or there is room. */
bool lvq_clip_send(ClipDecoder *decoder, Bytes payload, bool is_key, LvqError *error);

/* Give the next frame, which lasts until the next call. After a failure only a KEY is of use. */
bool lvq_clip_receive(ClipDecoder *decoder, DecodedFrame *frame, LvqError *error);

SideBits lvq_clip_side_bits(const ClipDecoder *decoder);

/* A generous guess at the bytes that decoding takes. */
uint64_t lvq_clip_memory(const ClipSetup *setup);
