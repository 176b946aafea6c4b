/* The tiles of a large picture, and joining them without seams.
 *
 * Each runs a few samples into its neighbours to the right and below, and there one fades into
 * the other: first across into stripes, and then the stripes down. */
#pragma once
#include "base/fields.h"
#include "picture/image.h"

enum {
    GRID_LEVELS =
        5, /* tiles start at multiples of 2^5, so they can be halved so often and still fit */
    MOST_TILE_PIXELS = 1 << 23,
};

typedef struct {
    Shape shape; /* of the picture */
    Shape pitch; /* from the start of one tile to that of the next */
    int overlap;
} Tiling;

/* Read the parameters in a picture's header. */
bool lvq_read_tiling(Bytes parameters, Shape shape, Tiling *tiling, LvqError *error);

static inline int tiles_across(const Tiling *t) {
    return divided_up(t->shape.width, t->pitch.width);
}
static inline int tile_count(const Tiling *t) {
    return divided_up(t->shape.height, t->pitch.height) * tiles_across(t);
}

/* Tiles are numbered in raster order. */
Shape lvq_tile_corner(const Tiling *tiling, int number);
Shape lvq_tile_shape(const Tiling *tiling, int number);

/* Of the picture halved up to GRID_LEVELS times. */
Tiling lvq_reduced_tiling(const Tiling *tiling, int levels);

/* Put the next tile into the picture. `seam` is room for as many of its rows as tiles overlap. */
void lvq_join_tile(const Tiling *tiling, int number, const Image *tile, const Image *seam,
                   const Image *picture);
