#include "picture/tiling.h"

#include <string.h>

static uint64_t least_of(uint64_t a, uint64_t b) { return a < b ? a : b; }

bool lvq_read_tiling(Bytes parameters, Shape shape, Tiling *tiling, LvqError *error) {
    enum { BEYOND_ANY_SIDE = 1 << 24 };
    Fields fields = {parameters};
    *tiling = (Tiling){shape, shape};
    if (parameters.size) {
        tiling->pitch.height = (int)least_of(take_varint(&fields), BEYOND_ANY_SIDE) << GRID_LEVELS;
        tiling->pitch.width = (int)least_of(take_varint(&fields), BEYOND_ANY_SIDE) << GRID_LEVELS;
        tiling->overlap = (int)least_of(take_varint(&fields), BEYOND_ANY_SIDE << GRID_LEVELS);
    }
    if (!check_fields(&fields, error)) return false;
    if (fields.rest.size || tiling->overlap >= imin(tiling->pitch.height, tiling->pitch.width))
        return fail_damaged(error, "its tiles are impossible");
    return area_of(lvq_tile_shape(tiling, 0)) <= MOST_TILE_PIXELS ||
           fail_damaged(error, "its tiles are beyond the limit");
}

Shape lvq_tile_corner(const Tiling *t, int number) {
    return (Shape){number / tiles_across(t) * t->pitch.height,
                   number % tiles_across(t) * t->pitch.width};
}

Shape lvq_tile_shape(const Tiling *t, int number) {
    const Shape corner = lvq_tile_corner(t, number);
    return (Shape){imin(t->pitch.height + t->overlap, t->shape.height - corner.height),
                   imin(t->pitch.width + t->overlap, t->shape.width - corner.width)};
}

Tiling lvq_reduced_tiling(const Tiling *t, int levels) {
    return (Tiling){low_shape(t->shape, levels), low_shape(t->pitch, levels),
                    halved(t->overlap, levels)};
}

/* Give the new sample the weight (line + 1) / (overlap + 1). */
static void fade_pixel(const Image *from, const Image *to, int y, int x, int64_t line,
                       int64_t overlap) {
    for (int k = 0; k < from->channels; k++) {
        const ptrdiff_t place = place_in(to, y, x) + k;
        const int64_t sum = sample_at(to, place) * (overlap - line) +
                            sample_at(from, place_in(from, y, x) + k) * (line + 1);
        set_sample(to, place, (int)((sum + (overlap + 1) / 2) / (overlap + 1)));
    }
}

/* Copy an image, whose first `overlap` columns fade into what is there. */
static void lay_across(Image from, Image to, int overlap) {
    const int faded = imin(overlap, from.shape.width), rest = from.shape.width - faded;
    const bool is_packed = from.pixel_pitch == from.channels && to.pixel_pitch == to.channels;
    for (int y = 0; y < from.shape.height; y++) {
        for (int x = 0; x < faded; x++) fade_pixel(&from, &to, y, x, x, overlap);
        if (is_packed) {
            memcpy(address_in(&to, place_in(&to, y, faded)),
                   address_in(&from, place_in(&from, y, faded)),
                   (size_t)rest * from.channels * sample_bytes(from.maximum));
            continue;
        }
        for (int x = faded; x < from.shape.width; x++)
            for (int k = 0; k < from.channels; k++)
                set_sample(&to, place_in(&to, y, x) + k,
                           sample_at(&from, place_in(&from, y, x) + k));
    }
}

void lvq_join_tile(const Tiling *tiling, int number, const Image *tile, const Image *seam,
                   const Image *picture) {
    const Shape corner = lvq_tile_corner(tiling, number);
    const int top = corner.height, left = corner.width, overlap = left ? tiling->overlap : 0;
    const Shape upper = {top ? imin(tiling->overlap, tile->shape.height) : 0, tile->shape.width};
    const Shape lower = {tile->shape.height - upper.height, tile->shape.width};
    if (upper.height)
        lay_across(part_of(*tile, 0, 0, upper), part_of(*seam, 0, left, upper), overlap);
    if (lower.height)
        lay_across(part_of(*tile, upper.height, 0, lower),
                   part_of(*picture, top + upper.height, left, lower), overlap);
    if ((number + 1) % tiles_across(tiling)) return;
    const Image above = part_of(*picture, top, 0, (Shape){upper.height, picture->shape.width});
    for (int y = 0; y < upper.height; y++)
        for (int x = 0; x < picture->shape.width; x++)
            fade_pixel(seam, &above, y, x, y, tiling->overlap);
}
