/* With substreams, the syntax of up to two GOPs is read ahead, and threads reconstruct whichever
 * frames they can. Without them, the residuals lie between the headers, and each is decoded in
 * turn. */
#include "clip/clip.h"

#include <string.h>

#include "clip/frames.h"
#include "motion/syntax.h"

enum { FRAMES_AHEAD = 4 }; /* for each thread: more keep the threads busier, and take more memory */

typedef struct {
    uint8_t *bytes;
    Fields substreams; /* those that are left */
    RangeCoder main;
    bool is_open; /* its header has been read */
    GopHeader header;
    int shown, last_time;
} GopChunk;

struct ClipDecoder {
    ClipSetup setup;
    FrameStore store;
    GopCoder gops;
    FrameSyntax syntax;
    MotionTables motion_tables, first_motion_tables;
    GopChunk chunks[2];
    int chunk_count;
    int latest_shown; /* a time */
    int lost_time;    /* of a frame whose syntax was cut short */
    LvqError damage;  /* what has ended the reading of syntax; it is met in its turn */
    SideBits bits;
};

ClipDecoder *lvq_clip_open(const ClipSetup *setup, LvqError *error) {
    ClipDecoder *decoder = calloc(1, sizeof *decoder);
    if (!decoder) return fail_no_memory(error), NULL;
    const Features *features = &setup->features;
    FrameTools *tools = &decoder->store.tools;
    decoder->setup = *setup;
    *tools = (FrameTools){.format = setup->format,
                          .scheme = setup->scheme,
                          .motion = setup->motion,
                          .has_guides = features->guides};
    if (lvq_start_motion_tables(&decoder->first_motion_tables, features,
                                features->affine_motion ? setup->odds : setup->trained, error) &&
        (!features->loop_filter || lvq_load_loop_filter(setup->trained, &tools->filter, error)) &&
        (lvq_open_frames(&decoder->store, setup->threads) || fail_no_memory(error)))
        return decoder;
    lvq_clip_close(decoder);
    return NULL;
}

static void drop_first_chunk(ClipDecoder *decoder) {
    free(decoder->chunks[0].bytes);
    decoder->chunks[0] = decoder->chunks[1];
    decoder->chunk_count--;
}

void lvq_clip_close(ClipDecoder *decoder) {
    if (!decoder) return;
    lvq_close_frames(&decoder->store);
    while (decoder->chunk_count) drop_first_chunk(decoder);
    free(decoder);
}

static bool reads_ahead(const ClipDecoder *decoder) {
    return decoder->setup.features.substreams && !decoder->setup.is_serial &&
           decoder->store.tools.team;
}

bool lvq_clip_has_room(const ClipDecoder *decoder) {
    return reads_ahead(decoder) && decoder->chunk_count < 2;
}

static RangeCoder next_substream(GopChunk *chunk) {
    const Bytes bytes = take_string(&chunk->substreams);
    RangeCoder coder;
    start_coder(&coder, READING, bytes.data, bytes.size);
    return coder;
}

static void restart(ClipDecoder *decoder, GopChunk *chunk) {
    const ClipSetup *setup = &decoder->setup;
    lvq_clear_frames(&decoder->store);
    while (decoder->chunk_count) drop_first_chunk(decoder);
    chunk->header = lvq_start_key_frame(&decoder->gops, &setup->features);
    chunk->is_open = true;
    lvq_start_frame_syntax(&decoder->syntax, &setup->features, setup->scheme.can_be_lossless);
    decoder->motion_tables = decoder->first_motion_tables;
    decoder->latest_shown = decoder->lost_time = -1;
    decoder->damage.status = LVQ_OK;
}

bool lvq_clip_send(ClipDecoder *decoder, Bytes payload, bool is_key, LvqError *error) {
    if (!is_key && (decoder->chunk_count == 2 || !decoder->gops.end))
        return lvq_fail(error, LVQ_BAD_CALL, "the decoder cannot take this chunk now");
    GopChunk chunk = {.bytes = malloc(payload.size + 1)};
    if (!chunk.bytes) return fail_no_memory(error);
    if (payload.size) memcpy(chunk.bytes, payload.data, payload.size);
    chunk.substreams.rest = (Bytes){chunk.bytes, payload.size};
    if (decoder->setup.features.substreams) chunk.main = next_substream(&chunk);
    else start_coder(&chunk.main, READING, chunk.bytes, payload.size);
    if (is_key) restart(decoder, &chunk);
    decoder->chunks[decoder->chunk_count++] = chunk;
    return true;
}

/* Count the bits that a coder has read since the last time. */
static double bits_since(const RangeCoder *coder, double *mark) {
    const double before = *mark;
    *mark = coded_bits(coder);
    return *mark - before;
}

static bool read_block_motion(ClipDecoder *decoder, RangeCoder *coder, HeldFrame *frame) {
    const FramePlace *place = &frame->state.place;
    HeldFrame *const *references = frame->references;
    const int which = place->layer ? parent_of_b_frame(references[0]->state.place.layer,
                                                       references[1]->state.place.layer)
                                   : 0;
    const FrameState *parent = &references[which]->state;
    const MotionJob job = {parent->place.references.count ? &parent->field : NULL,
                           place->time - parent->place.time, NULL};
    return lvq_code_motion(coder, &decoder->motion_tables, &decoder->setup.features, job,
                           &frame->state.field, &decoder->damage);
}

static bool read_header_and_motion(ClipDecoder *decoder, RangeCoder *coder, HeldFrame *frame) {
    const FramePlace *place = &frame->state.place;
    const MotionPlugin *plugin = decoder->setup.motion;
    const bool is_intra = !place->references.count;
    double mark = coded_bits(coder);
    frame->state.header = lvq_code_frame_header(coder, &decoder->syntax, place, (FrameHeader){0});
    if (!plugin && !is_intra && !read_block_motion(decoder, coder, frame)) return false;
    const double bits = bits_since(coder, &mark);
    if (plugin && !plugin->read(plugin->model, coder, place, &decoder->damage)) return false;
    if (is_intra) {
        frame->residual_bits = bits;
        decoder->bits.headers += bits;
    } else {
        frame->motion_bits = bits + bits_since(coder, &mark);
        decoder->bits.motion += bits;
    }
    return true;
}

static bool read_part(ClipDecoder *decoder, GopChunk *chunk, HeldFrame *frame, int number) {
    FramePart *part = &frame->parts[number];
    double mark = coded_bits(&chunk->main);
    part->first_plane = number * COLOUR_PLANES;
    part->plane_count = number ? 1 : imin(decoder->setup.format.plane_count, COLOUR_PLANES);
    const int role = number ? ALPHA_ROLE : colour_role(&frame->state.place);
    if (!lvq_code_residual_header(&chunk->main, &decoder->syntax, role, &part->header,
                                  &decoder->damage))
        return false;
    const double bits = bits_since(&chunk->main, &mark);
    frame->residual_bits += bits;
    decoder->bits.headers += bits;
    const bool has_substream = decoder->setup.features.substreams &&
                               (part->header.extent || part->header.has_intra_blocks);
    part->coder = has_substream ? next_substream(chunk) : chunk->main;
    if (!check_fields(&chunk->substreams, &decoder->damage)) return false;
    if (reads_ahead(decoder)) return true;
    if (!lvq_reconstruct_part(&decoder->store, frame, number)) {
        decoder->damage = frame->error;
        return false;
    }
    if (!has_substream) chunk->main = part->coder;
    return true;
}

static bool read_frame(ClipDecoder *decoder, GopChunk *chunk) {
    double mark = coded_bits(&chunk->main);
    const FramePlace place = lvq_code_next_frame(&chunk->main, &decoder->gops, (FrameWish){0});
    decoder->bits.headers += bits_since(&chunk->main, &mark);
    HeldFrame *frame = lvq_add_frame(&decoder->store, place);
    if (!frame) return fail_no_memory(&decoder->damage);
    frame->part_count = decoder->setup.format.plane_count > COLOUR_PLANES ? 2 : 1;
    bool is_read = read_header_and_motion(decoder, &chunk->main, frame);
    for (int n = 0; is_read && n < frame->part_count; n++)
        is_read = read_part(decoder, chunk, frame, n);
    if (!is_read) decoder->lost_time = place.time;
    return is_read;
}

static bool open_chunk(ClipDecoder *decoder, GopChunk *chunk) {
    double mark = coded_bits(&chunk->main);
    chunk->is_open =
        check_fields(&chunk->substreams, &decoder->damage) &&
        lvq_code_gop_header(&chunk->main, &decoder->gops, &chunk->header, &decoder->damage);
    chunk->last_time = decoder->gops.end - 1;
    decoder->bits.headers += bits_since(&chunk->main, &mark);
    return chunk->is_open;
}

/* Read one more frame or GOP header. Return false at the end of the chunks, or at damage. */
static bool read_on(ClipDecoder *decoder) {
    if (decoder->damage.status) return false;
    int opened = 0;
    while (opened < decoder->chunk_count && decoder->chunks[opened].is_open) opened++;
    if (gop_has_frames_left(&decoder->gops))
        return read_frame(decoder, &decoder->chunks[opened - 1]);
    return opened < decoder->chunk_count && open_chunk(decoder, &decoder->chunks[opened]);
}

static HeldFrame *frame_at(const ClipDecoder *decoder, int time) {
    return time == decoder->lost_time ? NULL : lvq_find_frame(&decoder->store, time);
}

/* Keep the threads at work on the next few frames, and on the one that the next GOP starts from. */
static void look_ahead(ClipDecoder *decoder) {
    const int reach = FRAMES_AHEAD * lvq_team_size(decoder->store.tools.team);
    const GopChunk *following = &decoder->chunks[1];
    do {
        for (int n = 1; n <= reach; n++) {
            HeldFrame *frame = frame_at(decoder, decoder->latest_shown + n);
            if (frame) lvq_want_frame(&decoder->store, frame);
        }
    } while (read_on(decoder));
    if (decoder->chunk_count < 2 || !following->is_open || following->header.sequential) return;
    HeldFrame *anchor = frame_at(decoder, following->last_time);
    if (anchor) lvq_want_frame(&decoder->store, anchor);
}

bool lvq_clip_receive(ClipDecoder *decoder, DecodedFrame *decoded, LvqError *error) {
    *decoded = (DecodedFrame){0};
    if (!decoder->chunk_count) return true;
    GopChunk *chunk = &decoder->chunks[0];
    lvq_release_frames(&decoder->store, &decoder->gops, decoder->latest_shown);
    if (reads_ahead(decoder)) look_ahead(decoder);
    if (!chunk->is_open) read_on(decoder);
    const bool is_repeat = chunk->header.repeats >> chunk->shown & 1;
    const int time = decoder->latest_shown + !is_repeat;
    while (!frame_at(decoder, time) && read_on(decoder)) continue;
    HeldFrame *frame = chunk->is_open ? frame_at(decoder, time) : NULL;
    if (frame) lvq_await_frame(&decoder->store, frame);
    if (!frame || frame->error.status) {
        *error = frame ? frame->error : decoder->damage;
        return false;
    }
    *decoded = (DecodedFrame){&frame->state, &frame->parts[0].header, is_repeat, 0, 0};
    if (!is_repeat) {
        decoded->motion_bits = frame->motion_bits;
        decoded->residual_bits = frame->residual_bits;
        decoder->bits.intra_blocks += frame->state.intra_block_bits;
    }
    decoder->latest_shown = time;
    if (++chunk->shown == chunk->header.length) drop_first_chunk(decoder);
    return true;
}

SideBits lvq_clip_side_bits(const ClipDecoder *decoder) { return decoder->bits; }

uint64_t lvq_clip_memory(const ClipSetup *setup) {
    enum { HELD_FRAMES = 10 + LONGEST_GOP, BYTES_A_HELD_SAMPLE = 5, BYTES_A_WORKING_SAMPLE = 64 };
    const uint64_t threads = (uint64_t)clipped(setup->threads, 1, MOST_THREADS);
    uint64_t samples = 0;
    for (int n = 0; n < setup->format.plane_count; n++) samples += area_of(setup->format.shapes[n]);
    return samples * ((HELD_FRAMES + FRAMES_AHEAD * threads) * BYTES_A_HELD_SAMPLE +
                      threads * BYTES_A_WORKING_SAMPLE);
}
