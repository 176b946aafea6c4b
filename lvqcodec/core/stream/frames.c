#include "stream/frames.h"

#include <string.h>

#include "picture/tile.h"

static bool next_is(FrameSource *source, int kind) {
    const Chunk *chunk;
    while ((chunk = lvq_peek(source->queue)) && chunk->kind != DATA_CHUNK &&
           chunk->kind != KEY_CHUNK && chunk->kind != END_CHUNK)
        free(lvq_take(source->queue));
    return chunk && chunk->kind == kind;
}

static void forget_corrections(FrameSource *source) {
    lvq_free_chunks(source->sent);
    free((void *)source->correction.data);
    source->sent = NULL;
    source->correction = (Bytes){0};
}

static bool enter_key(FrameSource *source, int64_t number, Fields *fields, LvqError *error) {
    if (source->may_jump ? number < source->number : number != source->number)
        return lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: frame %lld is out of its place",
                        (long long)number);
    source->number = number;
    source->has_key = true;
    source->may_jump = false;
    source->hidden = source->is_trimmed ? take_varint(fields) : 0;
    source->shown = source->is_trimmed ? take_varint(fields) : 0;
    if (!source->shown) source->shown = UINT64_MAX;
    forget_corrections(source);
    return true;
}

static bool send_chunk(FrameSource *source, Chunk *chunk, LvqError *error) {
    Fields fields = {chunk->payload};
    const bool is_key = chunk->kind == KEY_CHUNK;
    if (is_key && !enter_key(source, chunk->frame, &fields, error)) return false;
    if (!source->has_key) return fail_damaged(error, "a key frame is missing");
    chunk->payload = source->has_corrections ? take_string(&fields) : (Bytes){0};
    return check_fields(&fields, error) &&
           lvq_clip_send(source->decoder, fields.rest, is_key, error);
}

static bool send_next(FrameSource *source, LvqError *error) {
    Chunk *chunk = lvq_take(source->queue), **end = &source->sent;
    const bool is_sent = send_chunk(source, chunk, error);
    while (*end) end = &(*end)->next;
    if (is_sent && chunk->payload.size) *end = chunk;
    else free(chunk);
    return is_sent;
}

static bool take_correction(FrameSource *source, LvqError *error) {
    if (source->sent && !source->sent->payload.size) {
        Chunk *used = source->sent;
        source->sent = used->next;
        free(used);
    }
    if (!source->sent) return fail_damaged(error, "a frame lacks its correction");
    Fields fields = {source->sent->payload};
    const Bytes taken = take_string(&fields);
    source->sent->payload = fields.rest;
    if (taken.size == 1 &&
        !taken.data[0]) { /* the latest once more, and grain with the next seed */
        if (source->has_grain && source->correction.size) ++*(uint8_t *)source->correction.data;
        return true;
    }
    uint8_t *copy = realloc((void *)source->correction.data, taken.size + 1);
    if (!copy) return fail_no_memory(error);
    if (taken.size) memcpy(copy, taken.data, taken.size);
    source->correction = (Bytes){copy, taken.size};
    return check_fields(&fields, error);
}

/* Count a decoded frame, and say whether it is one to give. */
static bool passes(FrameSource *source) {
    if (source->hidden) return source->hidden--, false;
    if (!source->shown) return false;
    source->shown--;
    return source->number++ >= source->wanted;
}

bool lvq_next_frame(FrameSource *source, SourceFrame *given, LvqError *error) {
    for (*given = (SourceFrame){0};;) {
        DecodedFrame frame = {0};
        if (source->has_key) {
            if (lvq_clip_has_room(source->decoder) && next_is(source, DATA_CHUNK) &&
                !send_next(source, error))
                return false;
            if (!lvq_clip_receive(source->decoder, &frame, error)) return false;
        }
        if (frame.state) {
            if (source->has_corrections && !take_correction(source, error)) return false;
            if (!passes(source)) continue;
            *given = (SourceFrame){&frame.state->planes, source->correction};
            return true;
        }
        if (next_is(source, END_CHUNK))
            return source->number > 0 || fail_damaged(error, "it holds no frames");
        if (!source->queue->first) *error = source->queue->damage;
        if (!source->queue->first || !send_next(source, error)) return false;
    }
}

void lvq_skip_to_frame(FrameSource *source, int64_t wanted) {
    source->wanted = wanted;
    if (wanted == source->number || !lvq_skip_to_key(source->queue, wanted)) return;
    source->has_key = false;
    source->may_jump = true;
}

void lvq_reset_frames(FrameSource *source) {
    forget_corrections(source);
    *source = (FrameSource){source->queue, source->decoder, source->is_trimmed,
                            source->has_corrections, source->has_grain};
}
