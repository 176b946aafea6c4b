#include "picture/floats.h"

#include <string.h>

#include "entropy/adaptive.h"
#include "picture/dpcm.h"

/* A float's key is its bits, changed so that keys rise as the floats do. The first numbers stand
 * for the keys in a table, and the rest for the points of a grid. With neither, a number is a key.
 */
typedef struct {
    uint32_t *table;
    uint32_t table_size;
    double spacing; /* 0 without a grid */
    double origin;  /* the number that stands for zero */
} FloatMap;

#define SIGN_BIT UINT32_C(0x80000000)

static uint32_t key_of(uint32_t bits) { return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT; }
static uint32_t bits_of_key(uint32_t key) { return key & SIGN_BIT ? key ^ SIGN_BIT : ~key; }

static float float_of(uint32_t bits) {
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static uint32_t bits_for(const FloatMap *map, uint32_t number) {
    if (number < map->table_size) return bits_of_key(map->table[number]);
    if (!map->spacing) return bits_of_key(number);
    const float point = (float)((number - map->origin) * map->spacing);
    uint32_t bits;
    memcpy(&bits, &point, sizeof bits);
    return bits;
}

/* Find a number that stands for about this float, so that an earlier page can be a reference. */
static uint32_t number_near(const FloatMap *map, uint32_t bits) {
    if (map->spacing) {
        const double number = floor(float_of(bits) / map->spacing + 0.5) + map->origin;
        return number >= 0 && number <= UINT32_MAX ? (uint32_t)number : 0;
    }
    if (!map->table_size) return key_of(bits);
    uint32_t below = 0;
    for (uint32_t end = map->table_size; below < end;) {
        const uint32_t middle = below + (end - below) / 2;
        if (map->table[middle] < key_of(bits)) below = middle + 1;
        else end = middle;
    }
    return below;
}

static bool read_map(Fields *fields, FloatMap *map, Pool *pool, LvqError *error) {
    const uint64_t table_size = take_varint(fields);
    const Bytes table = table_size ? take_string(fields) : (Bytes){0};
    map->spacing = float_of(take_number(fields, 4));
    if (map->spacing) map->origin = (int32_t)take_number(fields, 4);
    if (!check_fields(fields, error)) return false;
    if (table_size > MOST_TABLE_FLOATS || !isfinite(map->spacing) || map->spacing < 0)
        return fail_damaged(error, "a map of floats is impossible");
    if (!(map->table_size = (uint32_t)table_size)) return true;
    if (!TAKE(pool, map->table, map->table_size)) return fail_no_memory(error);
    RangeCoder coder;
    start_coder(&coder, READING, table.data, table.size);
    lvq_code_dpcm(&coder, &(Dpcm){{1, (int)table_size}, 1, UINT32_MAX, map->table});
    return check_coder(&coder, error);
}

static uint32_t *row_of(const Image *image, int y) {
    return address_in(image, place_in(image, y, 0));
}

static bool read_floats(Bytes data, const Image *earlier, const Image *tile, Pool *pool,
                        LvqError *error) {
    const size_t length = (size_t)tile->shape.width * tile->channels,
                 count = length * tile->shape.height;
    Fields fields = {data};
    FloatMap map = {0};
    uint32_t *numbers, *reference = NULL;
    if (!read_map(&fields, &map, pool, error)) return false;
    if (!TAKE(pool, numbers, count) || (earlier && !TAKE(pool, reference, count)))
        return fail_no_memory(error);
    for (int y = 0; earlier && y < tile->shape.height; y++)
        for (size_t i = 0; i < length; i++)
            reference[y * length + i] = number_near(&map, row_of(earlier, y)[i]);
    const uint32_t maximum = map.table_size && !map.spacing ? map.table_size - 1 : UINT32_MAX;
    RangeCoder coder;
    start_coder(&coder, READING, fields.rest.data, fields.rest.size);
    lvq_code_dpcm(&coder, &(Dpcm){tile->shape, tile->channels, maximum, numbers, reference});
    for (int y = 0; y < tile->shape.height; y++)
        for (size_t i = 0; i < length; i++)
            row_of(tile, y)[i] = bits_for(&map, numbers[y * length + i]);
    return check_coder(&coder, error);
}

bool lvq_read_floats(Bytes data, const Image *earlier, const Image *tile, LvqError *error) {
    Pool pool = {0};
    const bool is_read = read_floats(data, earlier, tile, &pool, error);
    lvq_pool_free(&pool);
    return is_read;
}
