#include "frame/intra_blocks.h"

#include "entropy/adaptive.h"
#include "entropy/integers.h"
#include "picture/samples.h"
#include "screen/screen.h"

enum {
    USUAL_CORNERS = 8 * 64, /* expectations are in 64ths */
    USUAL_BYTES = 200 * 64,
    MOST_BYTES_A_BLOCK = 512, /* far above what any encoder needs; it bounds the memory */
};

/* The parity of the blocks to the left, above, and above to the left. */
static int neighbours_parity(const IntraBlocks *blocks, size_t at) {
    const size_t width = (size_t)blocks->grid.width;
    const bool has_left = at % width, has_above = at >= width;
    return (has_left && blocks->mask[at - 1]) ^ (has_above && blocks->mask[at - width]) ^
           (has_left && has_above && blocks->mask[at - width - 1]);
}

/* A corner is where the mask changes along a row, but not so in the row above. Return their count.
 */
static int64_t list_gaps(const IntraBlocks *blocks, int64_t *gaps) {
    int64_t count = 0;
    for (size_t at = 0; at < area_of(blocks->grid); at++) {
        if (blocks->mask[at] != neighbours_parity(blocks, at)) count++;
        else gaps[count]++;
    }
    return count;
}

static bool fill_mask(IntraBlocks *blocks, const int64_t *gaps, int64_t count) {
    int64_t corner = -1;
    for (int64_t n = 0; n < count; n++) {
        corner += gaps[n] + 1;
        if (corner >= (int64_t)area_of(blocks->grid)) return false;
        blocks->mask[corner] = 1;
    }
    for (size_t at = 0; at < area_of(blocks->grid); at++)
        blocks->mask[at] ^= (uint8_t)neighbours_parity(blocks, at);
    return true;
}

static bool fail_misfit(LvqError *error) {
    return fail_damaged(error, "its intra blocks do not fit their frame");
}

bool lvq_code_intra_blocks(RangeCoder *coder, IntraBlocks *blocks, Pool *pool, LvqError *error) {
    const bool is_reading = coder->direction == READING;
    const int64_t block_count = (int64_t)area_of(blocks->grid);
    IntegerModel model = {0};
    int64_t *gaps, size = (int64_t)blocks->data.size;
    if (!TAKE(pool, gaps, (size_t)block_count + 1)) return fail_no_memory(error);
    int64_t corners = is_reading ? 0 : list_gaps(blocks, gaps);
    lvq_code_integers(coder, &model, USUAL_CORNERS, &corners, 1);
    if (corners > block_count) return fail_misfit(error);
    if (!corners) return check_coder(coder, error);
    lvq_code_integers(coder, &model, 32 * block_count / corners, gaps, (size_t)corners);
    lvq_code_integers(coder, &model, USUAL_BYTES, &size, 1);
    if (size > MOST_BYTES_A_BLOCK * block_count ||
        (is_reading && !fill_mask(blocks, gaps, corners)))
        return fail_misfit(error);
    uint8_t *data;
    if (!TAKE(pool, data, (size_t)size + 1)) return fail_no_memory(error);
    for (int64_t n = 0; n < size; n++)
        data[n] = (uint8_t)code_digit(coder, 256, is_reading ? 0 : blocks->data.data[n]);
    blocks->data = (Bytes){data, (size_t)size};
    return check_coder(coder, error);
}

/* Return false if memory has run out. */
static bool lay_over(const IntraBlocks *blocks, int32_t *const *planes, const Image *image,
                     bool lossless, Pool *pool) {
    const size_t count = area_of(image->shape), width = (size_t)image->shape.width;
    uint8_t *is_coded;
    int32_t *decoded;
    if (!TAKE(pool, is_coded, count) || !TAKE(pool, decoded, count)) return false;
    for (int y = 0; y < image->shape.height; y++) {
        const uint8_t *flags = blocks->mask + (size_t)(y >> INTRA_BLOCK_BITS) * blocks->grid.width;
        for (size_t x = 0; x < width; x++) is_coded[y * width + x] = flags[x >> INTRA_BLOCK_BITS];
    }
    for (int n = 0; n < image->channels; n++) {
        const Image channel = channels_of(*image, n, 1);
        SAMPLE_KERNELS.from_plane(planes[n], lossless, &channel);
    }
    if (!lvq_read_screen(blocks->data, image, is_coded, NULL)) return false;
    for (int n = 0; n < image->channels; n++) {
        const Image channel = channels_of(*image, n, 1);
        SAMPLE_KERNELS.to_plane(&channel, lossless, decoded);
        for (size_t i = 0; i < count; i++)
            if (is_coded[i]) planes[n][i] = decoded[i];
    }
    return true;
}

bool lvq_read_intra_blocks(RangeCoder *coder, int32_t *const *planes, int count, Shape shape,
                           int depth, bool lossless, LvqError *error) {
    Pool pool = {0};
    IntraBlocks blocks = {.grid = low_shape(shape, INTRA_BLOCK_BITS)};
    bool is_read = TAKE(&pool, blocks.mask, area_of(blocks.grid))
                       ? lvq_code_intra_blocks(coder, &blocks, &pool, error)
                       : fail_no_memory(error);
    if (is_read && blocks.data.data) {
        const Image image = new_image(&pool, shape, count, (1 << depth) - 1);
        is_read = (image.samples && lay_over(&blocks, planes, &image, lossless, &pool)) ||
                  fail_no_memory(error);
    }
    lvq_pool_free(&pool);
    return is_read;
}
