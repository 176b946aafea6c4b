/* The loop filter: a small convolutional network that corrects a frame before it is a reference.
 *
 * It works at half size, where each 2×2 luma samples are four channels and 4:2:0 chroma is two. It
 * sees the frame, its residual and its reference difference. The biases grow with the step and all
 * else is linear or rectified, so one network serves every step.
 *
 * Channels go in pairs of int16. A row holds one line of each pair, `filter_pitch` places apart. */
#pragma once
#include "frame/syntax.h"
#include "model/file.h"

enum {
    FILTER_LAYERS = 4,       /* also how far the network sees, in places of half size */
    FILTER_DROPPED_BITS = 8, /* of a plane's, so that the network counts in sixteenths of a level */
    FILTER_WEIGHT_BITS = 12,
    INPUT_PAIRS = 8,
    OUTPUT_PAIRS = 3,
    MOST_FILTER_PAIRS = 16,
    FILTER_RUN = 32, /* a line is worked on in whole runs, and read up to two places beyond them */
};

/* Each case has biases of its own. */
enum { INTRA_CASE, P_RESIDUAL_CASE, B_RESIDUAL_CASE, NO_RESIDUAL_CASE, FILTER_CASES };

typedef struct {
    const int16_t *weights; /* [outputs][3][3][pairs][2] */
    const int16_t *biases;  /* [FILTER_CASES][outputs] */
    int pairs, outputs;
} FilterLayer;

/* It points into the model. */
typedef struct {
    FilterLayer layers[FILTER_LAYERS];
} LoopFilter;

/* A lossy frame's colour, as far as it is decoded. */
typedef struct {
    int plane_count;
    Shape shapes[COLOUR_PLANES];
    int32_t *planes[COLOUR_PLANES];
    const int32_t *residual[COLOUR_PLANES]; /* NULL beyond its extent */
    const int32_t *difference;              /* of luma; NULL in an intra frame */
    int layer, chroma_gain;
    int32_t step;
} FilterInput;

static inline Shape half_size(const FilterInput *frame) { return low_shape(frame->shapes[0], 1); }

static inline bool filters_chroma(const FilterInput *frame) {
    return frame->plane_count > 1 && same_shape(frame->shapes[1], half_size(frame));
}

static inline int filter_case(const FilterInput *frame) {
    if (!frame->difference) return INTRA_CASE;
    if (!frame->residual[0]) return NO_RESIDUAL_CASE;
    return frame->layer ? B_RESIDUAL_CASE : P_RESIDUAL_CASE;
}

static inline size_t filter_pitch(const FilterInput *frame) {
    return (size_t)divided_up(half_size(frame).width + 2 * FILTER_LAYERS - 2, FILTER_RUN) *
               FILTER_RUN +
           FILTER_RUN / 4;
}

static inline size_t correction_count(const FilterInput *frame) {
    return (size_t)half_size(frame).height * 2 * OUTPUT_PAIRS * filter_pitch(frame);
}

bool lvq_load_loop_filter(const Model *trained, LoopFilter *filter, LvqError *error);
/* Give all the corrections. Returns false if memory has run out. */
bool lvq_find_corrections(const LoopFilter *filter, const FilterInput *frame, Team *team,
                          int16_t *corrections);
