/* The settings, and the models that have been unpacked. */
#pragma once
#include "lvq/mode.h"

/* The files that are built in. `make lvqdec` writes their source. The list ends with an empty one.
 */
extern const Bytes lvq_built_in_models[], lvq_built_in_clip_arrays[];

enum { EXTENDED_ARRAYS, AFFINE_ARRAYS, CLIP_ARRAY_FILES };

typedef struct OpenModel {
    struct OpenModel *next;
    uint32_t hash;
    Model *model;
    Modes *modes;
} OpenModel;

struct LvqContext {
    int threads, reduce;
    uint64_t max_pixels, max_memory;
    bool adds_grain;
    OpenModel *models;
    Model *clip_arrays[CLIP_ARRAY_FILES];
};

/* These return NULL if they fail. */
Modes *lvq_find_modes(LvqContext *context, uint32_t hash, LvqError *error);
const Model *lvq_clip_arrays(LvqContext *context, int which, LvqError *error);
