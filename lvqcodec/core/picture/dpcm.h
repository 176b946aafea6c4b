/* DPCM: each sample is predicted by a weighted sum of its neighbours, and what is left is quantised
 * so that no error passes a bound. See docs/format/dpcm.md.
 *
 * The neighbours lie in its own channel and in its guides: the channels before it, and a reference,
 * which is the page before or a lossy coding of the same samples. */
#pragma once
#include "base/fields.h"
#include "entropy/range_coder.h"
#include "picture/image.h"

enum {
    DPCM_WEIGHT_BITS = 8,
    DPCM_MOST_WEIGHT = 1 << 15,
    DPCM_OWN_INPUTS = 11,
    DPCM_GUIDE_INPUTS = 10,
    DPCM_MOST_INPUTS = DPCM_OWN_INPUTS + 4 * DPCM_GUIDE_INPUTS,
};

/* Samples lie row after row, with a pixel's channels together. */
typedef struct {
    Shape shape;
    int channels;
    uint32_t maximum;
    uint32_t *samples;         /* a writer's source, which becomes what is decoded */
    const uint32_t *reference; /* or NULL */
    /* A writer's choices: */
    uint32_t bound;
    const int32_t *weights; /* DPCM_MOST_INPUTS for each channel */
} Dpcm;

/* Write or read the samples. Any bytes give some samples, so only memory can fail. */
void lvq_code_dpcm(RangeCoder *coder, const Dpcm *job);

/* For fitting the weights: list what they multiply at one sample, and return what that corrects. */
int64_t lvq_dpcm_inputs(const Dpcm *job, int channel, int y, int x, int64_t *inputs);

/* The reference is NULL, or of the image's shape and type. It may be the image itself. */
bool lvq_read_dpcm(Bytes data, const Image *reference, const Image *image, LvqError *error);
