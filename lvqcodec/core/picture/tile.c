#include "picture/tile.h"

#include "picture/dpcm.h"
#include "picture/floats.h"
#include "picture/sample_map.h"
#include "picture/samples.h"
#include "picture/shrink.h"
#include "screen/screen.h"

/* What holds a tile's samples. */
typedef enum {
    BY_SCHEME,
    BY_SCREEN,
    UNDER_PIXEL_MASK,
    UNDER_BLOCK_MASK,
    STORED,
    BY_DPCM,
    CORRECTED,
    PREDICTED_DPCM,
    PREDICTED_SCHEME,
    LAYER_KINDS
} Layers;

enum {
    MASK_LEVELS = 3, /* a pixel of a block mask stands for 8×8 */
    EXACT_FILTERED =
        2, /* exact levels are subsampled with no filter, so the last ones are read and shrunk */
};

typedef struct {
    int32_t step;
    Layers layers;
    SampleMap map;
    Bytes screen_data, scheme_data, dpcm_data;
    bool is_cut;
    size_t missing; /* of the scheme's data */
} TileParts;

static bool is_predicted(Layers layers) {
    return layers == PREDICTED_DPCM || layers == PREDICTED_SCHEME;
}

static bool read_parts(TileChunk chunk, const Image *tile, Pool *pool, TileParts *parts,
                       LvqError *error) {
    Fields fields = {chunk.payload};
    const uint32_t step = take_number(&fields, 2);
    const int flags = chunk.kind == COMPOUND_CHUNK ? (int)take_number(&fields, 1) : 0;
    if (!check_fields(&fields, error) || !unpack_step(step, &parts->step, error)) return false;
    if (flags >> MAP_FLAG_BITS >= LAYER_KINDS)
        return lvq_fail(error, LVQ_UNSUPPORTED,
                        "the stream has a tile of an unknown form: try a newer lvqcodec");
    parts->layers = (Layers)(flags >> MAP_FLAG_BITS);
    const bool is_dpcm = parts->layers == BY_DPCM || parts->layers == PREDICTED_DPCM;
    const bool may_have_map = tile->maximum != FLOATING && !is_predicted(parts->layers);
    if ((tile->maximum == FLOATING && !is_dpcm) || (flags % (1 << MAP_FLAG_BITS) && !may_have_map))
        return fail_damaged(error, "a tile has an impossible form");
    if (!lvq_read_sample_map(flags % (1 << MAP_FLAG_BITS), &fields, tile->channels, tile->maximum,
                             pool, &parts->map, error))
        return false;
    if (parts->layers == BY_SCREEN) parts->screen_data = take_bytes(&fields, fields.rest.size);
    if (parts->layers == UNDER_PIXEL_MASK || parts->layers == UNDER_BLOCK_MASK)
        parts->screen_data = take_string(&fields);
    parts->scheme_data = parts->layers == CORRECTED ? take_string(&fields) : fields.rest;
    parts->dpcm_data = fields.rest;
    parts->is_cut = chunk.missing > 0;
    const size_t after = parts->layers == CORRECTED ? fields.rest.size : 0;
    parts->missing = chunk.missing > after ? chunk.missing - after : 0;
    return check_fields(&fields, error);
}

/* `coded` has the shape halved `reduce` times. */
static bool read_scheme_layer(TileDecoder *decoder, const TileParts *parts, Shape shape, int reduce,
                              const Image *coded, Pool *pool) {
    const PlaneReader *scheme = &decoder->readers->scheme;
    if (parts->step == LOSSLESS && !scheme->can_be_lossless)
        return fail_damaged(&decoder->error, "its scheme is never lossless");
    PlanesJob job = {
        .count = coded->channels, .step = parts->step, .reduce = reduce, .team = decoder->team};
    for (int n = 0; n < job.count; n++) {
        job.shapes[n] = shape;
        if (!TAKE(pool, job.decoded[n], area_of(coded->shape)))
            return fail_no_memory(&decoder->error);
    }
    RangeCoder coder;
    const Bytes data = parts->scheme_data;
    const size_t lost = parts->missing < data.size ? parts->missing : data.size;
    start_coder(&coder, READING, data.data, data.size - lost);
    coder.is_cut = lost > 0;
    if (!scheme->read(scheme->scheme, &coder, &job, &decoder->memory, &decoder->error))
        return false;
    const Matrix *axes = scheme->has_visual_axes ? &FROM_VISUAL_AXES : &FROM_ORTHONORMAL_AXES;
    SAMPLE_KERNELS.from_planes(job.decoded, parts->step == LOSSLESS ? NULL : axes, coded);
    return true;
}

static bool read_stored(Bytes data, const Image *coded, LvqError *error) {
    const size_t bytes = sample_bytes(coded->maximum);
    if (data.size != area_of(coded->shape) * coded->channels * bytes)
        return fail_damaged(error, "a stored tile has the wrong length");
    Fields fields = {data};
    for (int y = 0; y < coded->shape.height; y++)
        for (int x = 0; x < coded->shape.width; x++)
            for (int k = 0; k < coded->channels; k++)
                set_sample(coded, place_in(coded, y, x) + k,
                           imin((int)take_number(&fields, (int)bytes), coded->maximum));
    return true;
}

typedef struct {
    int top, left;
    Shape shape;
} Box;

/* Return the smallest rectangle of a tile that has all the holes of its mask. It may be empty. */
static Box box_around(const uint8_t *holes, Shape mask, int levels, Shape tile) {
    int top = mask.height, left = mask.width, bottom = 0, right = 0;
    for (int y = 0; y < mask.height; y++)
        for (int x = 0; x < mask.width; x++)
            if (*holes++)
                top = imin(top, y), left = imin(left, x), bottom = y + 1,
                right = imax(right, x + 1);
    if (!bottom) return (Box){0};
    const Shape end = {imin(bottom << levels, tile.height), imin(right << levels, tile.width)};
    return (Box){top << levels,
                 left << levels,
                 {end.height - (top << levels), end.width - (left << levels)}};
}

/* The scheme's layer shows through the holes of the screen layer. */
static bool read_both_layers(TileDecoder *decoder, const TileParts *parts, const Image *coded,
                             Pool *pool) {
    const int levels = parts->layers == UNDER_BLOCK_MASK ? MASK_LEVELS : 0;
    const Image screen =
        new_image(pool, low_shape(coded->shape, levels), coded->channels, coded->maximum);
    uint8_t *holes;
    if (!TAKE(pool, holes, area_of(screen.shape)) ||
        !lvq_read_screen(parts->screen_data, &screen, NULL, holes))
        return fail_no_memory(&decoder->error);
    const Box box = box_around(holes, screen.shape, levels, coded->shape);
    const Image under = part_of(*coded, box.top, box.left, box.shape);
    if (box.shape.height && !read_scheme_layer(decoder, parts, box.shape, 0, &under, pool))
        return false;
    const Image tile = *coded;
    for (int y = 0; y < tile.shape.height; y++)
        for (int x = 0; x < tile.shape.width; x++) {
            if (holes[(ptrdiff_t)(y >> levels) * screen.shape.width + (x >> levels)]) continue;
            for (int k = 0; k < tile.channels; k++)
                set_sample(&tile, place_in(&tile, y, x) + k,
                           sample_at(&screen, place_in(&screen, y >> levels, x >> levels) + k));
        }
    return true;
}

/* The scheme has coded the difference from the earlier page, about the middle of the range. */
static void add_earlier_page(const Image *earlier, const Image *tile) {
    const int middle = (tile->maximum + 1) / 2;
    for (int y = 0; y < tile->shape.height; y++)
        for (int x = 0; x < tile->shape.width; x++)
            for (int k = 0; k < tile->channels; k++) {
                const ptrdiff_t place = place_in(tile, y, x) + k;
                const int sum =
                    sample_at(earlier, place_in(earlier, y, x) + k) + sample_at(tile, place);
                set_sample(tile, place, clipped(sum - middle, 0, tile->maximum));
            }
}

static bool read_layers(TileDecoder *decoder, const TileParts *parts, Shape shape, int unread,
                        const Image *coded, Pool *pool) {
    decoder->screen_bytes += parts->screen_data.size;
    const Image *earlier = is_predicted(parts->layers) ? &decoder->earlier : NULL;
    if (earlier && !earlier->samples)
        return fail_damaged(&decoder->error, "a tile lacks the page that predicts it");
    switch (parts->layers) {
    case BY_SCHEME:
        return read_scheme_layer(decoder, parts, shape, unread, coded, pool);
    case BY_SCREEN:
        return lvq_read_screen(parts->screen_data, coded, NULL, NULL) ||
               fail_no_memory(&decoder->error);
    case STORED:
        return read_stored(parts->scheme_data, coded, &decoder->error);
    case BY_DPCM:
    case PREDICTED_DPCM:
        return (coded->maximum == FLOATING ? lvq_read_floats : lvq_read_dpcm)(
            parts->dpcm_data, earlier, coded, &decoder->error);
    case CORRECTED:
        return read_scheme_layer(decoder, parts, shape, 0, coded, pool) &&
               (parts->is_cut || lvq_read_dpcm(parts->dpcm_data, coded, coded, &decoder->error));
    case PREDICTED_SCHEME:
        if (!read_scheme_layer(decoder, parts, shape, 0, coded, pool)) return false;
        add_earlier_page(earlier, coded);
        return true;
    default:
        return read_both_layers(decoder, parts, coded, pool);
    }
}

/* Count the finest levels that the scheme need not read. */
static int unread_levels(const TileParts *parts, const TileReaders *readers, int reduce) {
    if (parts->layers != BY_SCHEME) return 0;
    const int filtered = parts->step == LOSSLESS && !readers->is_draft ? EXACT_FILTERED : 0;
    return clipped(reduce - filtered, 0, readers->scheme.reducible);
}

/* The samples go from `coded` through the map to `mapped`, and from there are shrunk to `tile`. */
static bool decode_tile(TileDecoder *decoder, TileChunk chunk, Shape shape, int reduce,
                        const Image *tile, Pool *pool) {
    const TileReaders *readers = decoder->readers;
    LvqError *error = &decoder->error;
    TileParts parts = {.layers = STORED, .map = {tile->channels, tile->maximum}};
    if (chunk.missing && !chunk.payload.size) return true;
    if (chunk.kind == PACKED_CHUNK && tile->maximum == FLOATING)
        return fail_damaged(error, "a tile has an impossible form");
    if (chunk.kind == PACKED_CHUNK && !readers->unpack)
        return lvq_fail(error, LVQ_UNSUPPORTED,
                        "the stream has LZMA tiles, which this library does not read: the command "
                        "lvqcodec opens it");
    if (chunk.kind != PACKED_CHUNK && !read_parts(chunk, tile, pool, &parts, error)) return false;
    const int unread = unread_levels(&parts, readers, reduce);
    const bool is_mapped = parts.map.tables[0] || parts.map.coded_channels != tile->channels;
    const Image mapped =
        reduce > unread ? new_image(pool, low_shape(shape, unread), tile->channels, tile->maximum)
                        : *tile;
    const Image coded =
        is_mapped ? new_image(pool, mapped.shape, parts.map.coded_channels, parts.map.coded_maximum)
                  : mapped;
    if (pool->has_failed) return fail_no_memory(error);
    const bool is_read = chunk.kind == PACKED_CHUNK
                             ? readers->unpack(readers->unpacker, chunk.payload, &coded, error)
                             : read_layers(decoder, &parts, shape, unread, &coded, pool);
    if (!is_read) return false;
    if (is_mapped) lvq_undo_sample_map(&parts.map, &coded, &mapped);
    return reduce == unread || lvq_shrink(&mapped, reduce - unread, tile) || fail_no_memory(error);
}

bool lvq_decode_tile(TileDecoder *decoder, TileChunk chunk, Shape shape, int reduce,
                     const Image *tile) {
    Pool pool = {0};
    const bool is_decoded = decode_tile(decoder, chunk, shape, reduce, tile, &pool);
    lvq_pool_free(&pool);
    return is_decoded;
}
