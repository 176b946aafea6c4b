#include "clip/frames.h"

#include "picture/image.h"

enum { CACHE_LINE = 64 };

static size_t whole_lines(size_t bytes) {
    return (bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
}

/* Large blocks are used again, since fresh pages cost about as much as predicting them. */
static bool take_pixels(FrameStore *store, HeldFrame *frame) {
    const FrameFormat *format = &store->tools.format;
    const size_t sample_size = sample_bytes((1 << format->depth) - 1);
    size_t total = 0;
    for (int n = 0; n < format->plane_count; n++) total += whole_lines(area_of(format->shapes[n]));
    frame->pixels = store->spare_pixels;
    if (frame->pixels) store->spare_pixels = *(void **)frame->pixels;
    else if (!(frame->pixels = malloc(total * (sizeof(int16_t) + sample_size))))
        return fail_no_memory(&frame->error);
    int16_t *stored = frame->pixels;
    char *samples = (char *)(stored + total);
    for (int n = 0; n < format->plane_count; n++) {
        const size_t count = whole_lines(area_of(format->shapes[n]));
        frame->state.planes.stored[n] = stored;
        frame->state.planes.samples[n] = samples;
        stored += count;
        samples += count * sample_size;
    }
    return true;
}

static void mark_done(HeldFrame *frame) {
    frame->progress = DONE;
    for (int n = 0; n < frame->state.place.references.count; n++)
        frame->references[n]->dependants--;
}

static bool is_ready(const HeldFrame *frame) {
    if (frame->progress != WANTED) return false;
    for (int n = 0; n < frame->state.place.references.count; n++)
        if (frame->references[n]->progress != DONE) return false;
    return true;
}

/* A frame is lost with any of its references. */
static bool begin_frame(FrameStore *store, HeldFrame *frame) {
    frame->progress = RUNNING;
    for (int n = 0; n < frame->state.place.references.count; n++)
        if (frame->references[n]->error.status) frame->error = frame->references[n]->error;
    return !frame->error.status && take_pixels(store, frame);
}

static bool run_part(FrameStore *store, int workspace, HeldFrame *frame, FramePart *part) {
    const double start = coded_bits(&part->coder);
    const bool is_sound = lvq_reconstruct(&store->tools, &store->workspaces[workspace],
                                          &frame->state, part, &frame->error);
    frame->residual_bits += coded_bits(&part->coder) - start;
    return is_sound;
}

/* Reconstruct the first frame that need not wait, if there is one. */
static bool find_work(void *context) {
    FrameStore *store = context;
    lvq_monitor_enter(store->monitor);
    HeldFrame *frame = store->frames;
    while (frame && !is_ready(frame)) frame = frame->next;
    if (frame) {
        int workspace = 0;
        while (store->is_in_use[workspace]) workspace++;
        store->is_in_use[workspace] = true;
        bool is_sound = begin_frame(store, frame);
        lvq_monitor_leave(store->monitor);
        for (int n = 0; is_sound && n < frame->part_count; n++)
            is_sound = run_part(store, workspace, frame, &frame->parts[n]);
        lvq_monitor_enter(store->monitor);
        store->is_in_use[workspace] = false;
        mark_done(frame);
        lvq_monitor_notify(store->monitor);
        if (store->tools.team) lvq_team_wake(store->tools.team);
    }
    lvq_monitor_leave(store->monitor);
    return frame;
}

bool lvq_open_frames(FrameStore *store, int threads) {
    if (!(store->monitor = lvq_monitor_new())) return false;
    store->tools.team = lvq_team_start(threads);
    if (store->tools.team) lvq_team_employ(store->tools.team, find_work, store);
    return true;
}

void lvq_close_frames(FrameStore *store) {
    if (!store->monitor) return;
    lvq_clear_frames(store);
    lvq_team_stop(store->tools.team);
    for (HeldFrame *frame = store->spare_frames, *next; frame; frame = next) {
        next = frame->next;
        free(frame);
    }
    for (void *pixels = store->spare_pixels, *next; pixels; pixels = next) {
        next = *(void **)pixels;
        free(pixels);
    }
    for (int n = 0; n < MOST_THREADS; n++)
        lvq_free_frame_workspace(&store->tools, &store->workspaces[n]);
    lvq_monitor_free(store->monitor);
}

HeldFrame *lvq_find_frame(const FrameStore *store, int time) {
    HeldFrame *frame = store->frames;
    while (frame && frame->state.place.time != time) frame = frame->next;
    return frame;
}

HeldFrame *lvq_add_frame(FrameStore *store, FramePlace place) {
    const Shape luma = store->tools.format.shapes[0],
                grid = {divided_up(luma.height, CELL), divided_up(luma.width, CELL)};
    HeldFrame *frame = store->spare_frames;
    if (frame) store->spare_frames = frame->next;
    else if (!(frame = malloc(sizeof *frame + area_of(grid) * (sizeof(Motion) + sizeof(Leaf)))))
        return NULL;
    *frame = (HeldFrame){.state.place = place};
    Field *field = &frame->state.field;
    *field =
        (Field){.rows = grid.height, .columns = grid.width, .references = place.references.count};
    field->cells = (Motion *)(frame + 1);
    field->leaves = (Leaf *)(field->cells + area_of(grid));
    lvq_monitor_enter(store->monitor);
    for (int n = 0; n < place.references.count; n++) {
        HeldFrame *reference = lvq_find_frame(store, place.references.times[n]);
        reference->dependants++;
        frame->references[n] = reference;
        frame->state.references[n] = &reference->state.planes;
        field->distances[n] = place.references.times[n] - place.time;
    }
    HeldFrame **link = &store->frames;
    while (*link) link = &(*link)->next;
    *link = frame;
    lvq_monitor_leave(store->monitor);
    return frame;
}

bool lvq_reconstruct_part(FrameStore *store, HeldFrame *frame, int number) {
    lvq_monitor_enter(store->monitor);
    bool is_sound = number > 0 || take_pixels(store, frame);
    lvq_monitor_leave(store->monitor);
    is_sound = is_sound && run_part(store, 0, frame, &frame->parts[number]);
    lvq_monitor_enter(store->monitor);
    if (is_sound && number == frame->part_count - 1) mark_done(frame);
    lvq_monitor_leave(store->monitor);
    return is_sound;
}

static void want(HeldFrame *frame) {
    if (frame->progress != UNWANTED) return;
    frame->progress = WANTED;
    for (int n = 0; n < frame->state.place.references.count; n++) want(frame->references[n]);
}

void lvq_want_frame(FrameStore *store, HeldFrame *frame) {
    lvq_monitor_enter(store->monitor);
    const bool is_news = frame->progress == UNWANTED;
    want(frame);
    lvq_monitor_leave(store->monitor);
    if (is_news && store->tools.team) lvq_team_wake(store->tools.team);
}

static bool is_awaited_done(void *context) {
    FrameStore *store = context;
    lvq_monitor_enter(store->monitor);
    const bool is_done = store->awaited->progress == DONE;
    lvq_monitor_leave(store->monitor);
    return is_done;
}

void lvq_await_frame(FrameStore *store, HeldFrame *frame) {
    lvq_want_frame(store, frame);
    store->awaited = frame;
    if (store->tools.team) lvq_team_help(store->tools.team, is_awaited_done, store);
    while (!is_awaited_done(store)) find_work(store);
}

/* The monitor is held. */
static void release(FrameStore *store, HeldFrame **link) {
    HeldFrame *frame = *link;
    const MotionPlugin *plugin = store->tools.motion;
    if (plugin) plugin->forget(plugin->model, frame->state.place.time);
    *link = frame->next;
    frame->next = store->spare_frames;
    store->spare_frames = frame;
    if (!frame->pixels) return;
    *(void **)frame->pixels = store->spare_pixels;
    store->spare_pixels = frame->pixels;
}

void lvq_release_frames(FrameStore *store, const GopCoder *gops, int before) {
    lvq_monitor_enter(store->monitor);
    for (HeldFrame **link = &store->frames; *link;) {
        const int time = (*link)->state.place.time;
        if (time < before && !(*link)->dependants && !lvq_is_reference(gops, time))
            release(store, link);
        else link = &(*link)->next;
    }
    lvq_monitor_leave(store->monitor);
}

void lvq_clear_frames(FrameStore *store) {
    lvq_monitor_enter(store->monitor);
    for (HeldFrame *frame = store->frames; frame; frame = frame->next)
        if (frame->progress == WANTED) frame->progress = UNWANTED;
    for (HeldFrame *frame = store->frames; frame; frame = frame->next)
        while (frame->progress == RUNNING) lvq_monitor_wait(store->monitor);
    while (store->frames) release(store, &store->frames);
    lvq_monitor_leave(store->monitor);
}
