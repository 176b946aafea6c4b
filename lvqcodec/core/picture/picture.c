#include "picture/picture.h"

#include "base/threads.h"
#include "picture/shrink.h"

enum {
    PIXELS_PER_THREAD = 1 << 15
}; /* a thread with fewer would cost more to start than it saves */

/* As many tiles as there are threads are decoded side by side, and then joined in order. */
typedef struct {
    const PictureJob *job;
    Team *team;
    int levels; /* by which the tiles are reduced */
    Tiling reduced;
    const TileChunk *chunks; /* of the layer */
    int first_channel;       /* of the layer */
    int first;               /* the number of the first of the tiles in hand */
    TileDecoder decoders[MOST_THREADS];
    Image tiles[MOST_THREADS];
} Work;

static void decode_one(void *context, int slot) {
    Work *work = context;
    const int number = work->first + slot;
    const PictureJob *job = work->job;
    const Shape corner = lvq_tile_corner(&job->tiling, number);
    const Shape shape = lvq_tile_shape(&job->tiling, number);
    const Image *tile = &work->tiles[slot];
    TileDecoder *decoder = &work->decoders[slot];
    if (job->earlier)
        decoder->earlier = channels_of(part_of(*job->earlier, corner.height, corner.width, shape),
                                       work->first_channel, tile->channels);
    lvq_decode_tile(decoder, work->chunks[number], shape, work->levels, tile);
}

static bool decode_some(Work *work, int count, LvqError *error) {
    lvq_share_out(work->team, decode_one, work, count);
    for (int slot = 0; slot < count; slot++)
        if (work->decoders[slot].error.status != LVQ_OK) {
            *error = work->decoders[slot].error;
            return false;
        }
    return true;
}

/* A layer is the colour or the alpha. */
static bool decode_layer(Work *work, const Image *layer, Pool *pool, LvqError *error) {
    const Tiling *tiling = &work->reduced;
    const int count = tile_count(tiling), slots = imin(lvq_team_size(work->team), count);
    work->first = 0;
    if (count == 1) {
        work->tiles[0] = *layer;
        return decode_some(work, 1, error);
    }
    const Shape seam_shape = {imin(tiling->overlap, layer->shape.height), layer->shape.width};
    const Image seam = new_image(pool, seam_shape, layer->channels, layer->maximum);
    for (int slot = 0; slot < slots; slot++)
        work->tiles[slot] =
            new_image(pool, lvq_tile_shape(tiling, 0), layer->channels, layer->maximum);
    if (pool->has_failed) return fail_no_memory(error);
    for (; work->first < count; work->first += slots) {
        const int in_hand = imin(slots, count - work->first);
        for (int slot = 0; slot < in_hand; slot++)
            work->tiles[slot].shape = lvq_tile_shape(tiling, work->first + slot);
        if (!decode_some(work, in_hand, error)) return false;
        for (int slot = 0; slot < in_hand; slot++)
            lvq_join_tile(tiling, work->first + slot, &work->tiles[slot], &seam, layer);
    }
    return true;
}

static bool decode_layers(Work *work, const Image *picture, Pool *pool, LvqError *error) {
    const int further = work->job->reduce - work->levels;
    const int colours = picture->maximum == FLOATING ? picture->channels
                        : picture->channels < 3      ? 1
                                                     : 3;
    const Image joined =
        further ? new_image(pool, work->reduced.shape, picture->channels, picture->maximum)
                : *picture;
    if (pool->has_failed) return fail_no_memory(error);
    const Image colour = channels_of(joined, 0, colours),
                alpha = channels_of(joined, picture->channels - 1, 1);
    work->chunks = work->job->tiles;
    if (!decode_layer(work, &colour, pool, error)) return false;
    work->chunks += tile_count(&work->reduced);
    work->first_channel = colours;
    if (picture->channels > colours && !decode_layer(work, &alpha, pool, error)) return false;
    return !further || lvq_shrink(&joined, further, picture) || fail_no_memory(error);
}

bool lvq_decode_picture(const PictureJob *job, const Image *picture, size_t *screen_bytes,
                        LvqError *error) {
    if (picture->maximum == FLOATING && job->reduce)
        return lvq_fail(error, LVQ_BAD_CALL, "floating-point samples cannot be reduced");
    if (picture->maximum == FLOATING && job->tiling.overlap)
        return fail_damaged(error, "its tiles are impossible");
    const int worth = (int)(area_of(job->tiling.shape) / PIXELS_PER_THREAD);
    Work work = {job, lvq_team_start(imin(job->threads, worth)), imin(job->reduce, GRID_LEVELS)};
    Pool pool = {0};
    work.reduced = lvq_reduced_tiling(&job->tiling, work.levels);
    for (int slot = 0; slot < MOST_THREADS; slot++)
        work.decoders[slot] = (TileDecoder){&job->readers, work.team};
    const bool is_decoded = decode_layers(&work, picture, &pool, error);
    lvq_team_stop(work.team);
    lvq_pool_free(&pool);
    *screen_bytes = 0;
    for (int slot = 0; slot < MOST_THREADS; slot++) {
        *screen_bytes += work.decoders[slot].screen_bytes;
        if (work.decoders[slot].memory) job->readers.scheme.free_memory(work.decoders[slot].memory);
    }
    return is_decoded;
}

uint64_t lvq_picture_memory(const PictureJob *job, int channels, int maximum) {
    enum { MAP_MARGIN = 96, BYTES_PER_SAMPLE = 64, BYTES_PER_PIXEL = 48, FIXED_BYTES = 16 << 20 };
    const Shape tile = lvq_tile_shape(&job->tiling, 0);
    const uint64_t pixels =
        (uint64_t)(tile.height + MAP_MARGIN) * (uint64_t)(tile.width + MAP_MARGIN);
    const int in_hand = clipped(job->threads, 1, imin(tile_count(&job->tiling), MOST_THREADS));
    const uint64_t whole = (uint64_t)area_of(job->tiling.shape) * channels * sample_bytes(maximum);
    return FIXED_BYTES + whole +
           in_hand * pixels * (BYTES_PER_PIXEL + BYTES_PER_SAMPLE * imin(channels, 3));
}
