/* From a frame's syntax to its samples. */
#pragma once
#include "base/pool.h"
#include "frame/loop_filter.h"
#include "motion/compensation.h"

/* A motion model that the core does not have. It keeps each frame's motion under its time. */
typedef struct {
    /* This is called for an intra frame too, which has nothing to read. Time 0 is a key frame. */
    bool (*read)(void *model, RangeCoder *coder, const FramePlace *place, LvqError *error);
    bool (*compensate)(void *model, int time, int plane, const Compensation *job, LvqError *error);
    void (*forget)(void *model, int time);
    void *model;
} MotionPlugin;

/* What is the same for all the frames of a clip. */
typedef struct {
    FrameFormat format;
    PlaneReader scheme;
    const MotionPlugin *motion; /* NULL for blocks */
    bool has_guides;
    LoopFilter filter;
    Team *team;
} FrameTools;

/* A frame's planes, as references and as samples. */
typedef struct {
    int16_t *stored[MOST_PLANES];
    void *samples[MOST_PLANES];
} FramePlanes;

typedef struct {
    FramePlace place;
    FrameHeader header;
    Field field;
    const FramePlanes *references[MOST_REFERENCES];
    FramePlanes planes;
    double intra_block_bits;
} FrameState;

/* The planes that one thread works in. It starts as zeros, and takes its memory when first used. */
typedef struct {
    Pool pool;
    int32_t *planes[COLOUR_PLANES], *difference[COLOUR_PLANES], *residual[COLOUR_PLANES],
        *magnified[COLOUR_PLANES];
    int16_t *weighted[MOST_REFERENCES], *corrections;
    SchemeMemory *scheme_memory;
} FrameWorkspace;

void lvq_free_frame_workspace(const FrameTools *tools, FrameWorkspace *workspace);

/* The colour or the alpha of a frame. Each has a residual of its own. */
typedef struct {
    int first_plane, plane_count;
    ResidualHeader header;
    RangeCoder coder; /* at the residual's data */
} FramePart;

bool lvq_reconstruct(const FrameTools *tools, FrameWorkspace *workspace, FrameState *frame,
                     FramePart *part, LvqError *error);
