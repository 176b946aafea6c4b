/* Gathering and normalising the network's inputs, for TILE coefficients at once. Every loop runs
 * across the tile, so that the compiler can use vector instructions. */
#include <math.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

#define TILE 32
#define EACH for (int s = 0; s < TILE; s++)

typedef struct {
    const int32_t *map;    /* already moved by the tap's offset */
    const int32_t *centre; /* a map to subtract, or NULL */
    int coarse;            /* whether the map has one value per cell of 2x2 coefficients */
    int shift;
} Tap;

typedef struct {
    int32_t site[TILE], cell[TILE]; /* where the coefficients are, in fine and in coarse maps */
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

/* Read the taps and divide them by their joint size, rms << exponent, so that this becomes 512. */
VECTORISED static void gather(Tile *restrict tile, const Tap *taps, int count, int32_t hum) {
    uint32_t peak[TILE], energy[TILE];
    int32_t factor[TILE];
    EACH peak[s] = (uint32_t)hum, energy[s] = 0;
    for (int t = 0; t < count; t++) {
        const int32_t *restrict map = taps[t].map, *restrict centre = taps[t].centre;
        const int32_t *restrict at = taps[t].coarse ? tile->cell : tile->site;
        int32_t x[TILE];
        if (centre) EACH x[s] = map[at[s]] - centre[at[s]];
        else EACH x[s] = map[at[s]];
        EACH {
            const int32_t y = tile->value[t][s] = x[s] >> taps[t].shift;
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
