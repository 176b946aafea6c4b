/* A stream's header, and a picture's metadata. */
#pragma once
#include "base/fields.h"
#include "base/pool.h"

typedef enum { YUV_COLOUR, IRREVERSIBLE_RGB, REVERSIBLE_RGB } ClipColour;

typedef struct {
    uint32_t model_hash;
    bool is_visual, is_trimmed, has_grain;
    Shape shape;
    int maximum; /* as coded; that in `info` is the source file's, which may be higher */
    ClipColour colour;
    Bytes grain; /* of a picture */
    Bytes parameters;
    LvqInfo info; /* at full size */
} Header;

/* The header points into the payload and the pool. A scheme other than `lvq` is refused by name. */
bool lvq_read_header(Bytes payload, int version, Header *header, Pool *pool, LvqError *error);

/* Unpack a METADATA chunk into the pool, and check its entries. */
bool lvq_read_metadata(Bytes payload, Bytes *entries, Pool *pool, LvqError *error);
/* The data is NULL if there is no such entry. */
Bytes lvq_find_metadata(Bytes entries, const char *name);

bool lvq_refuse_by_name(LvqError *error, const char *what, const char *name);
