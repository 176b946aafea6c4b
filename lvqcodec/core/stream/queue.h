/* The chunks that have been read and not yet used, with seeking by KEY chunks and the index. */
#pragma once
#include "stream/chunks.h"

/* It starts as zeros but for the reader. */
typedef struct {
    ChunkReader reader;
    uint64_t start;      /* the position of the chunk after the header */
    Chunk *index;        /* or NULL */
    Chunk *first, *last; /* END, once it is read, stays */
    LvqError damage;     /* what the reader has met after them */
} ChunkQueue;

/* Call it once the header is read. Return the index's count of frames, or 0. */
int64_t lvq_start_queue(ChunkQueue *queue);
void lvq_close_queue(ChunkQueue *queue);

/* Show the next chunk; NULL at damage. */
const Chunk *lvq_peek(ChunkQueue *queue);
/* Hand over the chunk that has been shown. */
Chunk *lvq_take(ChunkQueue *queue);

/* Drop all before the last KEY that is not after this frame or page. Say whether there is one. */
bool lvq_skip_to_key(ChunkQueue *queue, int64_t wanted);

/* Only for a stream that is seekable. */
void lvq_rewind(ChunkQueue *queue);
