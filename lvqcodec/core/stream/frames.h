/* From a clip's chunks to its numbered frames, with seeking. */
#pragma once
#include "clip/clip.h"
#include "stream/queue.h"

/* It starts as zeros but for the first five. */
typedef struct {
    ChunkQueue *queue;
    ClipDecoder *decoder;
    bool is_trimmed, has_corrections;
    bool has_grain;         /* which the corrections then hold */
    Chunk *sent;            /* the payload of each is now the corrections that it has left */
    Bytes correction;       /* a copy of the latest */
    uint64_t hidden, shown; /* the frames still to pass over, and then to show, until a KEY */
    int64_t number;         /* of the next frame that is shown */
    int64_t wanted;         /* earlier frames are passed over */
    bool has_key, may_jump;
} FrameSource;

/* It lasts until the next call. */
typedef struct {
    const FramePlanes *planes; /* NULL at the end */
    Bytes correction;
} SourceFrame;

bool lvq_next_frame(FrameSource *source, SourceFrame *frame, LvqError *error);

/* Go on to a frame that is not before `number`, leaving undecoded what it does not need. */
void lvq_skip_to_frame(FrameSource *source, int64_t wanted);

/* Forget all chunks, as before the first. */
void lvq_reset_frames(FrameSource *source);
