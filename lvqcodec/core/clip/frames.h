/* The frames that a decoder holds, their memory, and the threads that reconstruct them.
 *
 * One thread calls these functions. The team's others work in the background on what it wants. */
#pragma once
#include "base/threads.h"
#include "frame/reconstruction.h"

typedef enum { UNWANTED, WANTED, RUNNING, DONE } Progress;

typedef struct HeldFrame {
    FrameState state;
    FramePart parts[2];
    int part_count;
    double motion_bits, residual_bits;
    LvqError error; /* its status is LVQ_OK unless the frame is lost */
    /* The rest is the store's own. */
    struct HeldFrame *references[MOST_REFERENCES], *next;
    Progress progress;
    int dependants; /* that are not yet done */
    void *pixels;
} HeldFrame;

typedef struct {
    FrameTools tools;
    Monitor *monitor;
    HeldFrame *frames; /* in coding order */
    HeldFrame *spare_frames;
    void *spare_pixels; /* each block begins with the address of the next */
    FrameWorkspace workspaces[MOST_THREADS];
    bool is_in_use[MOST_THREADS];
    const HeldFrame *awaited;
} FrameStore;

/* The store must be zeros but for its tools, and stay where it is. False if memory has run out. */
bool lvq_open_frames(FrameStore *store, int threads);
void lvq_close_frames(FrameStore *store);

/* Add a frame, with room for its motion, and whose references are held. NULL if memory has run out.
 */
HeldFrame *lvq_add_frame(FrameStore *store, FramePlace place);
HeldFrame *lvq_find_frame(const FrameStore *store, int time);

/* Reconstruct one part now, for a stream without substreams. With the last, the frame is done. */
bool lvq_reconstruct_part(FrameStore *store, HeldFrame *frame, int number);

/* Let the threads reconstruct a frame whose syntax is read, and those that it needs. */
void lvq_want_frame(FrameStore *store, HeldFrame *frame);
void lvq_await_frame(FrameStore *store, HeldFrame *frame);

/* Let go of the frames before a time that nothing needs any more. */
void lvq_release_frames(FrameStore *store, const GopCoder *gops, int before);
/* Let go of all, once what is running has ended. */
void lvq_clear_frames(FrameStore *store);
