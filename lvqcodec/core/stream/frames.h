/* From a clip's chunks to its numbered frames, with seeking. */
#pragma once
#include "clip/clip.h"
#include "stream/chunks.h"

/* It starts as zeros but for the first two. */
typedef struct {
    ChunkReader *reader;
    ClipDecoder *decoder;
    Chunk *first, *last; /* those that have been read and not yet sent */
    LvqError damage;     /* what the reader has met after them */
    int64_t number;      /* of the decoder's next frame */
    int64_t wanted;      /* earlier frames are passed over */
    bool has_key, may_jump;
} FrameSource;

/* Give the next frame's planes; at the end, NULL. */
bool lvq_next_frame(FrameSource *source, const FramePlanes **planes, LvqError *error);

/* Go on to a frame that is not before `number`, leaving undecoded what it does not need. */
void lvq_skip_to_frame(FrameSource *source, int64_t wanted);
