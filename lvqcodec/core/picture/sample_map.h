/* From the values that a tile codes to its samples. docs/format.md has the forms. */
#pragma once
#include "base/fields.h"
#include "picture/image.h"

enum { MAP_FLAG_BITS = 3, CURVE_TOP = 65535 };

typedef struct {
    int coded_channels, coded_maximum;
    /* By channel of the tile: the sample of each coded value, or NULL if the two are the same. */
    const uint16_t *tables[3];
} SampleMap;

/* Read the map that these flags call for, for a tile of so many channels and this maximum. */
bool lvq_read_sample_map(int flags, Fields *fields, int channels, int maximum, Pool *pool,
                         SampleMap *map, LvqError *error);
void lvq_undo_sample_map(const SampleMap *map, const Image *coded, const Image *tile);

/* Give light for each coded value t: (t + 8t² + 7t³) / 16, which is close to the curve of sRGB. */
void lvq_fill_curve(int maximum, uint16_t curve[CURVE_TOP + 1]);
