/* One chunk to one tile of colour or alpha. */
#pragma once
#include "base/fields.h"
#include "lvq/planes.h"
#include "picture/image.h"

enum { DATA_CHUNK = 0, PACKED_CHUNK = 9, COMPOUND_CHUNK = 13 };

typedef struct {
    int kind;
    Bytes payload;
    /* For salvage: so many bytes at the end only stand in for lost ones. An empty tile that has any
     * is passed over. */
    size_t missing;
} TileChunk;

/* What reads the parts of tiles that the core may not know. */
typedef struct {
    PlaneReader scheme;
    /* Fills a tile from a PACKED chunk, or is NULL. */
    bool (*unpack)(void *unpacker, Bytes payload, const Image *tile, LvqError *error);
    void *unpacker;
    bool is_draft; /* an exact tile is reduced with no filter, since the caller will shrink it more
                    */
} TileReaders;

/* What one thread decodes tiles with. */
typedef struct {
    const TileReaders *readers;
    Team *team;
    Image earlier; /* the tile's part of the page before; it has no samples if there is none */
    SchemeMemory *memory;
    size_t screen_bytes; /* counts those that have gone to the screen content coder */
    LvqError error;
} TileDecoder;

/* `tile` has one channel or three, or up to four of floats, and the given shape halved `reduce`
 * times. */
bool lvq_decode_tile(TileDecoder *decoder, TileChunk chunk, Shape shape, int reduce,
                     const Image *tile);
