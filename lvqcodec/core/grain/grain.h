/* Synthetic grain, added to decoded samples. docs/format/grain.md defines it.
 *
 * The noise is a hash of the place, so that any part of a picture can be made by itself. */
#pragma once
#include "base/fields.h"
#include "picture/image.h"

enum { GRAIN_KNOTS = 9, GRAIN_FIXED_BYTES = 7 + GRAIN_KNOTS };

typedef struct {
    Image planes[3]; /* of one channel each; they are changed in place */
    int plane_count; /* 1 or 3 */
    bool is_rgb;     /* otherwise the first is luma */
    Shape factors;   /* of the subsampling of chroma */
    Shape whole;     /* the size of the picture */
    Shape corner;    /* at which these planes lie in it; zeros if they are subsampled */
} GrainJob;

bool lvq_add_grain(Bytes parameters, const GrainJob *job, LvqError *error);

/* The job for a picture's samples, or for a part of them. Alpha gets no grain. */
static inline GrainJob picture_grain_job(Image samples, Shape whole, Shape corner) {
    const bool is_rgb = samples.channels >= 3;
    GrainJob job = {.plane_count = is_rgb ? 3 : 1, is_rgb, {1, 1}, whole, corner};
    for (int n = 0; n < job.plane_count; n++) job.planes[n] = channels_of(samples, n, 1);
    return job;
}
