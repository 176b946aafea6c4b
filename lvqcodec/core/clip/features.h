/* What a clip's header says: the form of its frames, and the tools that its syntax has. */
#pragma once
#include "base/fields.h"
#include "lvq/planes.h"

/* An older stream is just one set of these values. */
typedef struct {
    bool low_delay, substreams, region_motion;
    bool gop_tools; /* repeats, cuts, sequential GOPs, disposable frames and off-centre splits */
    bool gain_changes, reference_weights, intra_blocks, loop_filter;
    bool motion_tools;    /* overlap by choice, the bi weight and global motion */
    bool motion_contexts; /* lone symbols, under trained tables that the neighbours choose */
} Features;

/* A header's parameters are one number, the sum of some of these. */
enum { LOW_DELAY_FLAG = 1, REGIONS_FLAG = 2, EXTENDED_FLAG = 8, SUBSTREAMS_FLAG = 16 };

bool lvq_read_features(Bytes parameters, Features *features, LvqError *error);

static inline bool needs_trained_arrays(const Features *features) {
    return features->loop_filter || features->motion_contexts;
}

enum { COLOUR_PLANES = 3 }; /* at most; a fourth is alpha */

typedef struct {
    int plane_count, depth;
    Shape shapes[MOST_PLANES];
    Shape factors[MOST_PLANES]; /* of each plane's subsampling */
} FrameFormat;
