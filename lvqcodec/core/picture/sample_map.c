#include "picture/sample_map.h"

#include <stdlib.h>

#include "base/inflate.h"

enum { PLAIN, CURVE, SHARED_LEVELS, LEVELS_BY_CHANNEL };

void lvq_fill_curve(int maximum, uint16_t curve[CURVE_TOP + 1]) {
    const int64_t top = CURVE_TOP;
    for (int64_t t = 0; t <= top; t++) {
        const int64_t light = t * (top * top + 8 * top * t + 7 * t * t) / top;
        curve[t] = (uint16_t)((light * maximum + 8 * top * top) / (16 * top * top));
    }
}

/* Fill a table up to the maximum, in which the last level repeats. Return how many were read. */
static int read_levels(Fields *fields, int maximum, uint16_t *table, LvqError *error) {
    uint8_t *bytes;
    size_t size;
    const InflateStatus status =
        lvq_inflate(take_string(fields), 2 * ((size_t)maximum + 1), &bytes, &size);
    const int count = status == INFLATED && size % 2 == 0 ? (int)(size / 2) : 0;
    int level = 0;
    for (int n = 0; n <= maximum && level <= maximum; n++) {
        if (n < count) level += bytes[n] << 8 | bytes[count + n];
        table[n] = (uint16_t)level;
    }
    free(bytes);
    if (count && level <= maximum) return count;
    if (status == INFLATE_NO_MEMORY) return fail_no_memory(error);
    return check_fields(fields, error) && fail_damaged(error, "a table of levels is impossible");
}

bool lvq_read_sample_map(int flags, Fields *fields, int channels, int maximum, Pool *pool,
                         SampleMap *map, LvqError *error) {
    const int is_grey = flags & 1, form = flags >> 1;
    *map = (SampleMap){is_grey ? 1 : channels, maximum};
    if ((is_grey && channels == 1) || (form == LEVELS_BY_CHANNEL && map->coded_channels == 1))
        return fail_damaged(error, "a tile maps channels that it has not");
    if (form == PLAIN) return true;
    map->coded_maximum = form == CURVE ? CURVE_TOP : 1;
    for (int k = 0; k < (form == LEVELS_BY_CHANNEL ? 3 : 1); k++) {
        uint16_t *table;
        if (!TAKE(pool, table, (size_t)(form == CURVE ? CURVE_TOP : maximum) + 1))
            return fail_no_memory(error);
        for (int later = k; later < 3; later++) map->tables[later] = table;
        if (form == CURVE) {
            lvq_fill_curve(maximum, table);
        } else {
            const int count = read_levels(fields, maximum, table, error);
            if (!count) return false;
            map->coded_maximum = imax(map->coded_maximum, count - 1);
        }
    }
    return true;
}

void lvq_undo_sample_map(const SampleMap *map, const Image *coded_image, const Image *tile_image) {
    for (int k = 0; k < tile_image->channels; k++) {
        const Image coded = channels_of(*coded_image, k % map->coded_channels, 1),
                    tile = channels_of(*tile_image, k, 1);
        const uint16_t *table = map->tables[k];
        for (int y = 0; y < tile.shape.height; y++)
            for (int x = 0; x < tile.shape.width; x++) {
                const int value = sample_at(&coded, place_in(&coded, y, x));
                set_sample(&tile, place_in(&tile, y, x), table ? table[value] : value);
            }
    }
}
