/* The headers of a frame and of its residuals, for writing and reading alike. */
#pragma once
#include "clip/gop.h"

/* A residual's role chooses its tables. Below the first of these, it is its frame's layer. */
enum { LONG_TERM_ROLE = 6, ALPHA_ROLE, INTRA_ROLE, ROLES };

/* A residual's extent: which of its planes are coded. */
enum { NO_PLANES, FIRST_PLANE, ALL_PLANES };

enum {
    CHROMA_GAIN_BITS = 3, /* lossy chroma is magnified by a gain, and so coded more finely */
    CHROMA_GAINS = 32,    /* from 1 up */
    WEIGHT_GAIN_BITS = 7,
    WEIGHT_PRECISIONS = 4, /* a weight's numbers are multiples of 1, 2, 4 or 8 */
    LARGEST_WEIGHT = 511,  /* in those units */
    STRENGTH_BITS = 2,
    STRENGTH_COUNT = 5,
    RUNGS = 177,
};

/* The loop filter's strengths are 0, 2, 3, 4 and 5 quarters. */
static inline int strength_of(int symbol) { return symbol + (symbol > 0); }

/* All steps but an intra frame's lie on a ladder with eight rungs to the octave. */
static inline int32_t step_of_rung(int rung) { return (8 + rung % 8) << rung / 8 >> 1; }

/* Weighted prediction, as in a fade: luma is multiplied about black, and then moved. */
typedef struct {
    int change;  /* the gain less 1, in units of 2^-WEIGHT_GAIN_BITS */
    int offset;  /* in halves of an 8-bit level */
    bool chroma; /* it has the gain too, about grey */
} Weight;

static inline bool has_effect(Weight weight) {
    return weight.change || weight.offset || weight.chroma;
}

/* What holds for the colour and the alpha of a frame alike. Its motion follows. */
typedef struct {
    int chroma_gain;
    Weight weights[MOST_REFERENCES];
} FrameHeader;

/* How the colour, or the alpha, is made from its prediction. */
typedef struct {
    bool lossless; /* this decides the scale of the planes, even if none is coded */
    bool has_intra_blocks;
    int extent;
    int strengths[2]; /* of the loop filter, in luma and in chroma */
    int32_t step;     /* 0 unless lossy planes or the loop filter need one */
} ResidualHeader;

static inline bool is_filtered(const ResidualHeader *header) {
    return header->strengths[0] || header->strengths[1];
}

/* All that is remembered since the last key frame. It holds no pointer, so = copies it. */
typedef struct {
    Features features;
    bool can_be_lossless;
    int chroma_gain;
    bool was_weighted;
    int rungs[ROLES], latest_rung; /* a role's is −1 until it has had a step */
    Table new_gain, weighted[2], this_weighted, precision, weight_classes[2], chroma_weighted;
    Table lossless[2], extent[ROLES], intra_blocks[2], filtered[ROLES][2], strengths[2], step;
} FrameSyntax;

void lvq_start_frame_syntax(FrameSyntax *syntax, const Features *features, bool can_be_lossless);
FrameHeader lvq_code_frame_header(RangeCoder *coder, FrameSyntax *syntax, const FramePlace *place,
                                  FrameHeader wanted);
bool lvq_code_residual_header(RangeCoder *coder, FrameSyntax *syntax, int role,
                              ResidualHeader *header, LvqError *error);

static inline int colour_role(const FramePlace *place) {
    if (!place->references.count) return INTRA_ROLE;
    return place->long_term ? LONG_TERM_ROLE : imin(place->layer, LONG_TERM_ROLE - 1);
}

/* The rung that costs least. */
static inline int usual_rung(const FrameSyntax *syntax, int role) {
    return syntax->rungs[role] < 0 ? syntax->latest_rung : syntax->rungs[role];
}
