/* Around the network, for TILE coefficients at once: gathering and normalising its inputs, and
 * turning its outputs into means and classes. Every loop runs across the tile, so that the compiler
 * can use vector instructions. */
#include <math.h>
#include <string.h>

#include "_vectorised.h"

#define TILE 32
#define RUN 4 /* a tile is made of runs of coefficients that are neighbours in their pass */
#define EACH for (int s = 0; s < TILE; s++)
#define TOP_CLASS 119

typedef struct {
    const int32_t *map;    /* already moved by the tap's offset */
    const int32_t *centre; /* a map to subtract, or NULL */
    int coarse;            /* whether the map has one value per cell of 2x2 coefficients */
    int shift;
} Tap;

typedef struct {
    ALIGNED int32_t value[256][TILE];
    int32_t step[TILE], rms[TILE], exponent[TILE], loudness[TILE];
    ptrdiff_t site[TILE / RUN], cell[TILE / RUN]; /* where the runs begin in fine and coarse maps */
} Tile;

/* 256 log2(x), along straight lines between the octaves, for 0 < x <= 2^24: a float's own bits. */
static inline int32_t rough_octaves(int32_t x) {
    const float exact = (float)x;
    int32_t bits;
    memcpy(&bits, &exact, sizeof bits);
    return (bits >> 15) - (127 << 8);
}

/* The same along a parabola over each octave. */
static inline int32_t octaves(int32_t x) {
    const int32_t rough = rough_octaves(x), part = rough & 255;
    return rough + (part * (256 - part) * 88 >> 16);
}

/* Read one tap for two runs, and add its bits to the peaks. */
static inline void read_tap(const Tap *tap, const ptrdiff_t *site, const ptrdiff_t *cell,
                            int32_t *restrict out, uint32_t *restrict peak) {
#if defined(__GNUC__) && !defined(__clang__)
    typedef int32_t Eight __attribute__((vector_size(32), aligned(4), may_alias));
#define AT(map, place) (*(const Eight *)((map) + (place)))
    Eight y;
    if (tap->coarse) {
        y = __builtin_shuffle(AT(tap->map, cell[0]), AT(tap->map, cell[1]),
                              (Eight){0, 1, 2, 3, 8, 9, 10, 11});
    } else {
        Eight a = AT(tap->map, site[0]), b = AT(tap->map, site[1]);
        if (tap->centre) a -= AT(tap->centre, site[0]), b -= AT(tap->centre, site[1]);
        y = __builtin_shuffle(a, b, (Eight){0, 2, 4, 6, 8, 10, 12, 14});
    }
    *(Eight *)out = y >>= tap->shift;
    *(Eight *)peak |= (y ^ y >> 31) - (y >> 31);
#else
    for (int s = 0; s < 2 * RUN; s++) {
        const ptrdiff_t at = tap->coarse ? cell[s / RUN] + s % RUN : site[s / RUN] + 2 * (s % RUN);
        out[s] = (tap->map[at] - (tap->centre ? tap->centre[at] : 0)) >> tap->shift;
        peak[s] |= (uint32_t)(out[s] < 0 ? -out[s] : out[s]);
    }
#endif
}

/* Read the taps and divide them by their joint size, rms << exponent, so that this becomes 512. */
VECTORISED static void gather(Tile *restrict tile, const Tap *taps, int count) {
    uint32_t peak[TILE], energy[TILE];
    int32_t factor[TILE];
    EACH peak[s] = (uint32_t)tile->step[s] >> 3, energy[s] = 0;
    for (int t = 0; t < count; t++) {
        const Tap tap = taps[t];
        for (int r = 0; r < TILE / RUN; r += 2)
            read_tap(&tap, tile->site + r, tile->cell + r, tile->value[t] + RUN * r, peak + RUN * r);
    }
    EACH tile->exponent[s] = rough_octaves((int32_t)(peak[s] >> 10 | 1)) >> 8;
    for (int t = 0; t < count; t++) EACH {
        const int32_t y = tile->value[t][s] >>= tile->exponent[s];
        energy[s] += (uint32_t)(y * y);
    }
    EACH { /* doubles give these integer roots and quotients exactly */
        const int32_t hum = tile->step[s] >> 3 >> tile->exponent[s];
        tile->rms[s] = (int32_t)sqrt((int32_t)(energy[s] >> 6) + hum * hum) + 1;
    }
    EACH factor[s] = (int32_t)((double)(1 << 26) / tile->rms[s]);
    EACH tile->loudness[s] = octaves(tile->rms[s]) + (tile->exponent[s] << 8) - octaves(tile->step[s]);
    for (int t = 0; t < count; t++)
        EACH tile->value[t][s] = (tile->value[t][s] * factor[s] + (1 << 16)) >> 17;
}

/* Least squares: if the first `length` taps are a multiple of those from `guide` on, the
 * coefficient should be that multiple of the tap `twin`. */
VECTORISED static void fit(const Tile *tile, int length, int guide, int twin, int32_t *guess) {
    int32_t cross[TILE], square[TILE];
    EACH cross[s] = 0, square[s] = 1 << 16;
    for (int t = 0; t < length; t++) EACH {
        cross[s] += tile->value[t][s] * tile->value[guide + t][s];
        square[s] += tile->value[guide + t][s] * tile->value[guide + t][s];
    }
    EACH {
        const int32_t y = (int32_t)((double)cross[s] * tile->value[twin][s] / square[s]);
        guess[s] = y < -4096 ? -4096 : y > 4096 ? 4096 : y;
    }
}

/* Store two inputs as a pair of the network's channels. */
VECTORISED static void pack(const int32_t *const *inputs, int count, int16_t *restrict out) {
    for (int t = 0; t < count; t += 2, out += 2 * TILE)
        EACH out[2 * s] = (int16_t)inputs[t][s], out[2 * s + 1] = (int16_t)inputs[t + 1][s];
}

/* The unit of the network's mean: the taps' joint size, but for a correction at most half a step. */
static inline int64_t unit_of(const Tile *tile, int s, int refining) {
    const int64_t size = (int64_t)tile->rms[s] << tile->exponent[s], most = tile->step[s] >> 1;
    return refining && size > most ? most : size;
}

/* Turn the network's outputs into means, in place, and classes. */
VECTORISED static void conclude(const Tile *tile, int refining, int unit_class,
                                int32_t *restrict mean, const int32_t *scale, uint8_t *restrict classes) {
    EACH mean[s] = (int32_t)(((mean[s] >> 6) * unit_of(tile, s, refining) + (1 << 11)) >> 12);
    EACH {
        const int32_t kind = unit_class + ((tile->loudness[s] + (scale[s] >> 1)) >> 6);
        classes[s] = (uint8_t)(kind < 1 ? 1 : kind > TOP_CLASS ? TOP_CLASS : kind);
    }
}

/* Sum each 3x3 square of a map that has a margin. */
VECTORISED static void pool(const int32_t *restrict map, int32_t *restrict sums, int height,
                            int width, ptrdiff_t stride) {
    for (int y = 0; y < height; y++, map += stride, sums += stride)
        for (ptrdiff_t x = 0; x < width; x++) {
            const int32_t *a = map + x - stride, *b = map + x, *c = map + x + stride;
            sums[x] = a[-1] + a[0] + a[1] + b[-1] + b[0] + b[1] + c[-1] + c[0] + c[1];
        }
}
