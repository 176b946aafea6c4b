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
    bool affine_motion; /* vectors have slopes, leaves may be halves, and they come in tree order */
    bool guides;        /* residuals are coded under the prediction and the reference difference */
} Features;

/* A header's parameters are one number, the sum of some of these. */
enum {
    LOW_DELAY_FLAG = 1,
    REGIONS_FLAG = 2,
    EXTENDED_FLAG = 8,
    SUBSTREAMS_FLAG = 16,
    AFFINE_FLAG = 32,
    UNGUIDED_FLAG = 64
};

bool lvq_read_features(Bytes parameters, Features *features, LvqError *error);

static inline bool needs_trained_arrays(const Features *features) {
    return features->loop_filter || (features->motion_contexts && !features->affine_motion);
}

enum { COLOUR_PLANES = 3 }; /* at most; a fourth is alpha */

typedef struct {
    int plane_count, depth;
    Shape shapes[MOST_PLANES];
    Shape factors[MOST_PLANES]; /* of each plane's subsampling */
} FrameFormat;
