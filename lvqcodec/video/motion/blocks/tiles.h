/* The innermost loops of the search, and of the fit of a frame's tools. */
#pragma once
#include <stddef.h>

#include "base/numbers.h"
#include "simd/cpu.h"

enum { TILE = 8, TILE_AREA = TILE * TILE, MOMENTS = 6 };

/* The search keeps errors and windows tile by tile, each tile's samples side by side. */
typedef struct {
    int16_t *error;
    ptrdiff_t error_pitch; /* from one row of tiles to the next */
    int down, across;      /* in tiles */
} Tiles;

/* The mean of two displaced references, under a window whose full weight is 2^14. */
typedef struct {
    const int16_t *window, *a, *b;
    ptrdiff_t a_pitch, b_pitch;
} Share;

typedef struct {
    /* Cut a plane into tiles that begin half a tile before it, with two bits dropped. There are
     * three sets, which start as zeros: its samples, and their rises down and across. */
    void (*cut)(const int16_t *plane, Shape shape, const Tiles *tiles);
    /* Multiply the weights along the two axes. */
    void (*make_window)(const Tiles *tiles, const int16_t *down, const int16_t *across,
                        int16_t *window);
    /* Take sign × a share of the prediction from the errors. */
    void (*take)(const Tiles *tiles, Share share, int sign);
    /* The cost of the errors if a share were taken from them, or any value above `enough`. */
    int64_t (*cost_with)(const Tiles *tiles, Share share, int knee, int64_t enough);
    int64_t (*cost_of)(const Tiles *tiles, int knee);
    /* For each tile, with e the error that a share would leave and (g, h) the source's gradient
     * under the window: sum gg, gh, hh, ge, he and ee. The rises are over two samples. */
    void (*moments)(const Tiles *tiles, Share share, const int16_t *rises_down,
                    const int16_t *rises_across, int32_t (*sums)[MOMENTS]);
    /* Add aa, ab, bb, ae, be and ee to six rows of sums, with e = source − prediction. */
    void (*add_products)(const int32_t *a, const int32_t *b, const int16_t *source,
                         const int32_t *prediction, ptrdiff_t count, float *sums);
} TileKernels;

extern const TileKernels tile_kernels_portable, tile_kernels_simd;
#define TILE_KERNELS IN_BEST_BUILD(tile_kernels)
