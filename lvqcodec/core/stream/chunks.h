/* The framing of docs/format.md: checked chunks from a source of bytes. */
#pragma once
#include "base/fields.h"

enum {
    HEADER_CHUNK = 1,
    METADATA_CHUNK = 3,
    END_CHUNK = 5,
    INDEX_CHUNK = 11,
    PAGE_CHUNK = 17,
    KEY_CHUNK = 0x1672CD
}; /* and tile.h's */

/* One free() releases it. */
typedef struct Chunk {
    struct Chunk *next; /* for its owner */
    int kind;
    int64_t frame; /* of a KEY */
    Bytes payload;
} Chunk;

/* It has `read`, or `read_at`, or else its bytes in memory. */
typedef struct {
    LvqRead *read;
    LvqReadAt *read_at;
    void *source;
    const uint8_t *memory;
    uint64_t size; /* unless it has `read` */
    int version;
    uint64_t position;
    unsigned place; /* counts the DATA chunks since the last KEY */
    uint32_t crc32_steps[256];
} ChunkReader;

/* The reader must be zeros but for its source. */
Chunk *lvq_read_header_chunk(ChunkReader *reader, LvqError *error);

/* Give the next chunk of a known kind, of which END is the last. NULL for a failure. */
Chunk *lvq_read_chunk(ChunkReader *reader, LvqError *error);

/* Give the chunk of this kind that lies there in a seekable stream, if it is intact, and leave the
 * reader as it is. */
Chunk *lvq_peek_chunk(const ChunkReader *reader, uint64_t position, int kind);

/* Give the chunk of the index, or NULL if there is none to be had. */
Chunk *lvq_find_index(const ChunkReader *reader);

void lvq_free_chunks(Chunk *first);
