/* Groups of pictures (GOPs): their syntax, the order of their frames, and each one's references.
 *
 * A frame is known by its time, which counts the frames since the key frame that are not repeats.
 */
#pragma once
#include "clip/features.h"
#include "entropy/adaptive.h"
#include "motion/field.h"

enum { LONGEST_GOP = 32, EARLIER_SCENES = 3, LONGEST_SHORT_TERM_RUN = 15 };

/* How a GOP starts. From CUTS_BACK on, there is a value for each earlier scene. */
enum { CONTINUES, NEW_SCENE, CUTS_BACK };

typedef struct {
    int length;
    uint32_t repeats; /* a bit for each frame that is the one before it once more */
    int start;
    bool sequential; /* all its frames are P frames, each after the other */
} GopHeader;

typedef struct {
    int count, times[MOST_REFERENCES];
} Times;

typedef struct {
    int time;
    int layer; /* 0 for an intra or P frame; for a B frame 1 in the middle, 2 at the quarters... */
    bool long_term;
    Times
        references; /* the nearest earlier one first and, for a B frame, the nearest later second */
} FramePlace;

/* The B frames after a time and before the first of `future`. */
typedef struct {
    int after, layer;
    Times past, future;
} Interval;

/* All that is remembered since the last key frame. It holds no pointer, so = copies it. */
typedef struct {
    Features features;
    Table starts, repeats[4], sequential, disposable, off_centre,
        long_terms[LONGEST_SHORT_TERM_RUN + 1];
    int latest_repeats;              /* a bit for each of the last two frames */
    Times recent, long_term, scenes; /* each with the latest first */
    int next, end;                   /* the present GOP's intra and P frames that are left */
    bool is_sequential;
    Times before_cut; /* the references that the GOP would have had if its scene went on */
    Interval intervals[LONGEST_GOP];
    int interval_count;
} GopCoder;

/* What an encoder wants of the next frame. Each counts only where the syntax has the choice. */
typedef struct {
    int time;
    bool disposable, long_term;
} FrameWish;

/* Start afresh, with a GOP of the key frame alone. */
GopHeader lvq_start_key_frame(GopCoder *gops, const Features *features);
bool lvq_code_gop_header(RangeCoder *coder, GopCoder *gops, GopHeader *header, LvqError *error);

static inline bool gop_has_frames_left(const GopCoder *gops) {
    return gops->next < gops->end || gops->interval_count;
}

/* Give the times between which the next frame lies. */
void lvq_next_frame_bounds(const GopCoder *gops, int *after, int *before);
FramePlace lvq_code_next_frame(RangeCoder *coder, GopCoder *gops, FrameWish wish);

/* Say whether a frame that is still to come may refer to this one. */
bool lvq_is_reference(const GopCoder *gops, int time);
