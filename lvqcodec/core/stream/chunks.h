/* The framing of docs/format.md: checked chunks from a source of bytes. */
#pragma once
#include "base/fields.h"

enum {
    HEADER_CHUNK = 1,
    METADATA_CHUNK = 3,
    END_CHUNK = 5,
    KEY_CHUNK = 0x1672CD
}; /* and tile.h's */

/* One free() releases it. */
typedef struct Chunk {
    struct Chunk *next; /* for its owner */
    int kind;
    int64_t frame; /* of a KEY */
    Bytes payload;
} Chunk;

typedef struct {
    LvqRead *read; /* NULL for a stream in memory */
    void *source;
    Bytes memory;
    uint64_t position;
    unsigned place; /* counts the DATA chunks since the last KEY */
    uint32_t crc32_steps[256];
} ChunkReader;

/* The reader must be zeros but for its source. */
Chunk *lvq_read_header_chunk(ChunkReader *reader, LvqError *error);

/* Give the next chunk of a known kind, of which END is the last. NULL for a failure. */
Chunk *lvq_read_chunk(ChunkReader *reader, LvqError *error);

void lvq_free_chunks(Chunk *first);
