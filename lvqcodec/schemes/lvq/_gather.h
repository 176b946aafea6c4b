/* Gathering and normalising the network's inputs, for TILE coefficients at once. Every loop runs
 * across the tile, so that the compiler can use vector instructions. */
#include <math.h>
#include <string.h>

#include "_vectorised.h"

#define TILE 32
#define RUN 4 /* a tile is made of runs of coefficients that are neighbours in their pass */
#define EACH for (int s = 0; s < TILE; s++)
#define EACH_RUN for (int r = 0; r < TILE / RUN; r++)

typedef struct {
    const int32_t *map;    /* already moved by the tap's offset */
    const int32_t *centre; /* a map to subtract, or NULL */
    int coarse;            /* whether the map has one value per cell of 2x2 coefficients */
    int shift;
} Tap;

typedef struct {
    int32_t site[TILE / RUN], cell[TILE / RUN]; /* where the runs begin, in fine and in coarse maps */
    int32_t rms[TILE], exponent[TILE];
    int32_t value[256][TILE];
} Tile;

static inline int bit_length(uint32_t x) {
#ifdef __GNUC__
    return x ? 32 - __builtin_clz(x) : 0;
#else
    int length = 0;
    for (; x; x >>= 1) length++;
    return length;
#endif
}

/* Copy every other value, RUN in all, less the same from `centre` if there is one. */
static inline void take_alternate(int32_t *out, const int32_t *map, const int32_t *centre) {
#if defined(__GNUC__) && !defined(__clang__)
    typedef int32_t Four __attribute__((vector_size(16), aligned(4), may_alias));
    Four a = *(const Four *)map, b = *(const Four *)(map + 4);
    if (centre) a -= *(const Four *)centre, b -= *(const Four *)(centre + 4);
    *(Four *)out = __builtin_shuffle(a, b, (Four){0, 2, 4, 6});
#else
    for (int i = 0; i < RUN; i++) out[i] = map[2 * i] - (centre ? centre[2 * i] : 0);
#endif
}

/* Read the taps and divide them by their joint size, rms << exponent, so that this becomes 512. */
VECTORISED static void gather(Tile *restrict tile, const Tap *taps, int count, int32_t hum) {
    uint32_t peak[TILE], energy[TILE];
    int32_t factor[TILE];
    EACH peak[s] = (uint32_t)hum, energy[s] = 0;
    for (int t = 0; t < count; t++) {
        const int32_t *map = taps[t].map, *centre = taps[t].centre;
        int32_t *x = tile->value[t];
        if (taps[t].coarse) {
            EACH_RUN memcpy(x + RUN * r, map + tile->cell[r], RUN * sizeof *x);
        } else if (centre) {
            EACH_RUN take_alternate(x + RUN * r, map + tile->site[r], centre + tile->site[r]);
        } else {
            EACH_RUN take_alternate(x + RUN * r, map + tile->site[r], NULL);
        }
    }
    for (int t = 0; t < count; t++) {
        const int shift = taps[t].shift;
        EACH {
            const int32_t y = tile->value[t][s] >>= shift;
            peak[s] |= (uint32_t)(y < 0 ? -y : y);
        }
    }
    EACH tile->exponent[s] = bit_length(peak[s] >> 11);
    for (int t = 0; t < count; t++) EACH {
        const int32_t y = tile->value[t][s] >>= tile->exponent[s];
        energy[s] += (uint32_t)(y * y);
    }
    EACH { /* doubles give these integer roots and quotients exactly */
        const int32_t least = hum >> tile->exponent[s];
        tile->rms[s] = (int32_t)sqrt((int32_t)(energy[s] >> 6) + least * least) + 1;
    }
    EACH factor[s] = (int32_t)((double)(1 << 26) / tile->rms[s]);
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

/* Sum each 3x3 square of a map that has a margin. */
VECTORISED static void pool(const int32_t *restrict map, int32_t *restrict sums, int height,
                            int width, int stride) {
    for (int y = 0; y < height; y++, map += stride, sums += stride)
        for (int x = 0; x < width; x++) {
            const int32_t *a = map + x - stride, *b = map + x, *c = map + x + stride;
            sums[x] = a[-1] + a[0] + a[1] + b[-1] + b[0] + b[1] + c[-1] + c[0] + c[1];
        }
}
