/* Deflate, as RFC 1951 defines it: for models, metadata and tables of levels. */
#pragma once
#include "base/fields.h"

typedef enum { INFLATED, INFLATE_DAMAGED, INFLATE_TOO_LONG, INFLATE_NO_MEMORY } InflateStatus;

/* Unpack raw deflate into at most `most` bytes. The caller frees `*out`, whatever the status. */
InflateStatus lvq_inflate(Bytes packed, size_t most, uint8_t **out, size_t *size);
