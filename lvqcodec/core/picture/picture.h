/* The decoder of pictures: the chunks of all tiles go in, and the samples come out. */
#pragma once
#include "picture/tile.h"
#include "picture/tiling.h"

enum { MOST_REDUCE = 20 };

typedef struct {
    Tiling tiling;
    const TileChunk *tiles; /* those of colour, and then those of alpha */
    TileReaders readers;
    int reduce, threads;
    /* The page before, if it may predict this one, which must then be like it and not reduced. */
    const Image *earlier;
} PictureJob;

/* `picture` has 1 to 4 channels, and the tiling's shape halved `reduce` times. `screen_bytes` is
 * set to those that the screen content coder has read. */
bool lvq_decode_picture(const PictureJob *job, const Image *picture, size_t *screen_bytes,
                        LvqError *error);

/* A generous guess at the bytes that decoding takes, the picture's own among them. */
uint64_t lvq_picture_memory(const PictureJob *job, int channels, int maximum);
