#include "stream/pages.h"

static bool ends_page(const Chunk *chunk) {
    return chunk->kind == END_CHUNK || chunk->kind == KEY_CHUNK || chunk->kind == PAGE_CHUNK;
}

static const Chunk *keep_next(ChunkQueue *queue, Page *page) {
    Chunk *chunk = lvq_take(queue);
    chunk->next = page->chunks;
    return page->chunks = chunk;
}

/* Tiles are listed only once they are all there, since the header may claim millions. */
static bool list_tiles(Page *page, int count, LvqError *error) {
    TileChunk *tiles;
    if (!TAKE(&page->pool, tiles, (size_t)count)) return fail_no_memory(error);
    page->job.tiles = tiles;
    for (const Chunk *chunk = page->chunks; count; chunk = chunk->next)
        if (chunk->kind != METADATA_CHUNK)
            tiles[--count] = (TileChunk){chunk->kind, chunk->payload};
    return true;
}

static bool read_contents(ChunkQueue *queue, Page *page, LvqError *error) {
    const Header *header = &page->header;
    if (!lvq_read_tiling(header->parameters, header->shape, &page->job.tiling, error)) return false;
    const bool has_alpha_tiles = header->info.channels % 2 == 0 && header->maximum != FLOATING;
    const int wanted = tile_count(&page->job.tiling) * (has_alpha_tiles ? 2 : 1);
    int tiles = 0;
    const Chunk *chunk;
    while ((chunk = lvq_peek(queue)) && !ends_page(chunk)) {
        keep_next(queue, page);
        if (chunk->kind == METADATA_CHUNK ? page->metadata.data != NULL : tiles++ == wanted)
            return fail_damaged(error, "it has a chunk too many");
        if (chunk->kind == METADATA_CHUNK &&
            !lvq_read_metadata(chunk->payload, &page->metadata, &page->pool, error))
            return false;
    }
    if (!chunk) return *error = queue->damage, false;
    if (tiles < wanted)
        return lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: it has %d of %d tiles", tiles,
                        wanted);
    return list_tiles(page, tiles, error);
}

bool lvq_read_first_page(ChunkQueue *queue, const Header *header, Page *page, LvqError *error) {
    page->header = *header;
    return read_contents(queue, page, error);
}

bool lvq_read_later_page(ChunkQueue *queue, int64_t number, Page *page, LvqError *error) {
    if (lvq_peek(queue)->kind == END_CHUNK)
        return lvq_fail(error, LVQ_DAMAGED, "the stream is damaged: page %lld is missing",
                        (long long)number);
    const Chunk *chunk = keep_next(queue, page);
    page->is_predicted = chunk->kind == PAGE_CHUNK;
    page->number = page->is_predicted ? number : chunk->frame;
    if (!lvq_read_header(chunk->payload, queue->reader.version, &page->header, &page->pool, error))
        return false;
    if (page->header.info.kind != LVQ_PICTURE) return fail_damaged(error, "a page is no picture");
    return read_contents(queue, page, error);
}

bool lvq_decode_page(LvqContext *context, Page *page, const Page *earlier, int reduce, int threads,
                     LvqError *error) {
    const Header *header = &page->header;
    const Image *before = &earlier->samples;
    const bool is_alike = before->samples && same_shape(before->shape, header->shape) &&
                          before->channels == header->info.channels &&
                          before->maximum == header->maximum;
    if (page->is_predicted && !is_alike)
        return fail_damaged(error, "a page is unlike the one that predicts it");
    page->scheme = (Scheme){lvq_find_modes(context, header->model_hash, error), header->is_visual};
    if (!page->scheme.modes) return false;
    page->job.readers.scheme = lvq_plane_reader(&page->scheme);
    page->job.reduce = reduce;
    page->job.threads = threads;
    page->job.earlier = page->is_predicted ? before : NULL;
    const Image samples = new_image(&page->pool, low_shape(header->shape, reduce),
                                    header->info.channels, header->maximum);
    size_t screen_bytes;
    if (!samples.samples) return fail_no_memory(error);
    if (!lvq_decode_picture(&page->job, &samples, &screen_bytes, error)) return false;
    page->samples = samples;
    return true;
}

void lvq_free_page(Page *page) {
    lvq_free_chunks(page->chunks);
    lvq_pool_free(&page->pool);
    *page = (Page){0};
}
