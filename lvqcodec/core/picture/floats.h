/* Tiles of floating-point samples: whole numbers under DPCM, and the map from those to floats. */
#pragma once
#include "base/fields.h"
#include "picture/image.h"

enum { MOST_TABLE_FLOATS = 1 << 24 };

/* `earlier` is NULL, or the same part of the page before. */
bool lvq_read_floats(Bytes data, const Image *earlier, const Image *tile, LvqError *error);
