/* The decoder of clips: chunks go in, and frames come out in display order. */
#pragma once
#include "lvq/planes.h"
#include "model/file.h"

enum { MOST_FRAME_PLANES = 4 };

/* What a stream uses. An older stream is just one set of these values. */
typedef struct {
    bool low_delay, substreams, region_motion;
    bool gop_tools; /* repeats, cuts, sequential GOPs, disposable frames and off-centre splits */
    bool gain_changes, reference_weights, intra_blocks, loop_filter;
    bool motion_tools;    /* overlap by choice, the bi weight and global motion */
    bool motion_contexts; /* lone symbols, under trained tables that the neighbours choose */
} Features;

/* Read the clip coder's bytes of a header. */
bool lvq_read_features(const uint8_t *parameters, size_t size, Features *features, LvqError *error);

typedef struct {
    int plane_count, depth;
    Shape shapes[MOST_FRAME_PLANES];
    Shape factors[MOST_FRAME_PLANES]; /* of each plane's subsampling */
} FrameFormat;

typedef struct {
    FrameFormat format;
    Features features;
    PlaneReader scheme;
    const Model *arrays; /* clips-extended.lvqm, if the features have loop_filter */
    int threads;
} ClipSetup;

typedef struct {
    /* Bytes at a depth of 8, and else uint16_t; row after row, without gaps. */
    const void *samples[MOST_FRAME_PLANES];
} DecodedFrame;

typedef struct ClipDecoder ClipDecoder;

/* The scheme and the arrays must outlive the decoder. */
ClipDecoder *lvq_clip_open(const ClipSetup *setup, LvqError *error);
void lvq_clip_close(ClipDecoder *decoder);

/* A bound on the bytes that a decoder takes, with its scheme's workspaces. */
uint64_t lvq_clip_memory(const ClipSetup *setup);

/* Take a copy of a chunk's payload: of a KEY, what follows its frame number. Damage in it is met by
 * lvq_clip_receive, after the frames before it; from then on, only a KEY is of use. */
void lvq_clip_send(ClipDecoder *decoder, const uint8_t *payload, size_t size, bool is_key);

/* Say whether another chunk, if it can be had without waiting, would keep the threads busier. */
bool lvq_clip_has_room(const ClipDecoder *decoder);

/* Give the next frame, which lasts until the next call; or NULL, if that needs another chunk. */
bool lvq_clip_receive(ClipDecoder *decoder, const DecodedFrame **frame, LvqError *error);
