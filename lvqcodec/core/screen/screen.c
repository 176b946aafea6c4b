#include "screen/screen.h"

#include "base/threads.h"
#include "pixels.h"

/* Green is coded first, and so has the highest bits. */
static int shift_of(const Image *image, int channel) {
    static const int PLACES[3][3] = {{0}, {1, 0}, {1, 2, 0}};
    return PLACES[image->channels - 1][channel] * bits_in((unsigned)image->maximum);
}

void lvq_pack_colours(const Image *given, Colour *restrict colours) {
    const Image image = *given;
    memset(colours, 0, area_of(image.shape) * sizeof *colours);
    for (int y = 0; y < image.shape.height; y++, colours += image.shape.width)
        for (int k = 0; k < image.channels; k++) {
            const int shift = shift_of(&image, k);
            for (int x = 0; x < image.shape.width; x++)
                colours[x] |= (Colour)sample_at(&image, place_in(&image, y, x) + k) << shift;
        }
}

void lvq_unpack_colours(const Colour *restrict colours, ptrdiff_t pitch, const Image *given) {
    const Image image = *given;
    const Colour mask = ((Colour)1 << bits_in((unsigned)image.maximum)) - 1;
    for (int y = 0; y < image.shape.height; y++, colours += pitch)
        for (int k = 0; k < image.channels; k++) {
            const int shift = shift_of(&image, k);
            for (int x = 0; x < image.shape.width; x++)
                set_sample(&image, place_in(&image, y, x) + k,
                           imin((int)(colours[x] >> shift & mask), image.maximum));
        }
}

static PixelCoder *new_coder(const Image *image, bool has_holes, Pool *pool) {
    static Once tables = NOT_YET;
    lvq_once(&tables, fill_mixing_tables);
    const Format format = {image->shape.height, image->shape.width, image->channels,
                           bits_in((unsigned)image->maximum), has_holes};
    uint8_t *zeros;
    return TAKE(pool, zeros, memory_for(&format)) ? start_coder(zeros, &format) : NULL;
}

bool lvq_read_screen(Bytes data, const Image *image, const uint8_t *coded, uint8_t *holes) {
    Pool pool = {0};
    Colour *known = NULL;
    if (coded && TAKE(&pool, known, area_of(image->shape))) lvq_pack_colours(image, known);
    PixelCoder *coder = new_coder(image, holes != NULL, &pool);
    if (coder) {
        const Canvas *canvas = &coder->canvas;
        start_reading(&coder->coder, data.data, data.size);
        code_pixels(coder, &(Traversal){.known = known, .wanted = coded});
        lvq_unpack_colours(row_start(canvas, 0), canvas->stride, image);
        const Colour hole = hole_colour(canvas);
        for (int y = 0; holes && y < image->shape.height; y++) {
            const Colour *row = row_start(canvas, y);
            for (int x = 0, width = image->shape.width; x < width; x++) *holes++ = row[x] == hole;
        }
    }
    lvq_pool_free(&pool);
    return coder != NULL;
}

bool lvq_write_screen(const Image *form, bool has_holes, const Traversal *traversal, uint8_t **data,
                      size_t *size) {
    Pool pool = {0};
    PixelCoder *coder = new_coder(form, has_holes, &pool);
    *data = NULL;
    if (!coder) return false;
    code_pixels(coder, traversal);
    finish_writing(&coder->coder);
    *data = coder->coder.output;
    *size = coder->coder.at;
    const bool had_memory = !coder->coder.out_of_memory;
    lvq_pool_free(&pool);
    return had_memory;
}
