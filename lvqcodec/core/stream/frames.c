#include "stream/frames.h"

#include "picture/tile.h"

/* Queue one more chunk. Return false after the end or after damage. */
static bool read_on(FrameSource *source) {
    if (source->damage.status || (source->first && source->last->kind == END_CHUNK)) return false;
    Chunk *chunk;
    while ((chunk = lvq_read_chunk(source->reader, &source->damage)) && chunk->kind != DATA_CHUNK &&
           chunk->kind != KEY_CHUNK && chunk->kind != END_CHUNK)
        free(chunk);
    if (!chunk) return false;
    *(source->first ? &source->last->next : &source->first) = chunk;
    source->last = chunk;
    return true;
}

static void drop_first(FrameSource *source) {
    Chunk *chunk = source->first;
    source->first = chunk->next;
    free(chunk);
}

static bool send_first(FrameSource *source, LvqError *error) {
    const Chunk *chunk = source->first;
    if (chunk->kind == KEY_CHUNK) {
        if (source->may_jump ? chunk->frame < source->number : chunk->frame != source->number)
            return lvq_fail(error, LVQ_DAMAGED,
                            "the stream is damaged: frame %lld is out of its place",
                            (long long)chunk->frame);
        source->number = chunk->frame;
        source->has_key = true;
        source->may_jump = false;
    }
    if (!source->has_key) return fail_damaged(error, "a key frame is missing");
    const bool is_sent =
        lvq_clip_send(source->decoder, chunk->payload, chunk->kind == KEY_CHUNK, error);
    drop_first(source);
    return is_sent;
}

static bool next_is(FrameSource *source, int kind) {
    return (source->first || read_on(source)) && source->first->kind == kind;
}

bool lvq_next_frame(FrameSource *source, const FramePlanes **planes, LvqError *error) {
    for (*planes = NULL;;) {
        DecodedFrame frame = {0};
        if (source->has_key) {
            if (lvq_clip_has_room(source->decoder) && next_is(source, DATA_CHUNK) &&
                !send_first(source, error))
                return false;
            if (!lvq_clip_receive(source->decoder, &frame, error)) return false;
        }
        if (frame.state) {
            if (source->number++ < source->wanted) continue;
            *planes = &frame.state->planes;
            return true;
        }
        if (next_is(source, END_CHUNK))
            return source->number > 0 || fail_damaged(error, "it holds no frames");
        if (!source->first) *error = source->damage;
        if (!source->first || !send_first(source, error)) return false;
    }
}

void lvq_skip_to_frame(FrameSource *source, int64_t wanted) {
    source->wanted = wanted;
    if (wanted == source->number || !(source->first || read_on(source))) return;
    for (const Chunk *chunk = source->first; chunk; chunk = chunk->next) {
        if (chunk->kind == KEY_CHUNK && chunk->frame <= wanted) {
            while (source->first != chunk) drop_first(source);
            source->has_key = false;
            source->may_jump = true;
        }
        if (chunk->kind == KEY_CHUNK && chunk->frame >= wanted) return;
        if (!chunk->next) read_on(source);
    }
}
