/* The innermost loop of affine warping. */
#include <stddef.h>
#include <stdint.h>

#include "_vectorised.h"

enum { TAPS = 8, PHASE_BITS = 4, BORDER = 8, AFFINE_BITS = 24, FINE_BITS = 13 };

typedef struct {
    const int16_t *samples; /* with BORDER repeated samples all round */
    ptrdiff_t height, width; /* border included */
    const int32_t *filters;  /* TAPS weights in 256ths, for each phase */
} Source;

/* Split a place into the first tap's index and the phase. A place far outside is brought in to
   where all taps still read the repeated edge. */
static inline ptrdiff_t first_tap(int64_t place, ptrdiff_t size, int *phase) {
    int64_t sixteenths = ((place >> (AFFINE_BITS - PHASE_BITS - 1)) + 1) >> 1;
    int64_t first = (sixteenths >> PHASE_BITS) + BORDER - (TAPS / 2 - 1);
    *phase = sixteenths & ((1 << PHASE_BITS) - 1);
    return first < 0 ? 0 : first > size - TAPS ? size - TAPS : first;
}

/* Interpolate `count` samples along a straight line of places. */
VECTORISED static void warp_run(const Source *source, int64_t y, int64_t x, int64_t y_step,
                                int64_t x_step, ptrdiff_t count, int32_t *__restrict out) {
    const ptrdiff_t pitch = source->width;
    for (ptrdiff_t i = 0; i < count; i++, y += y_step, x += x_step) {
        int y_phase, x_phase;
        const int16_t *in = source->samples + first_tap(y, source->height, &y_phase) * pitch +
                            first_tap(x, pitch, &x_phase);
        if (!(y_phase | x_phase)) {
            out[i] = in[(TAPS / 2 - 1) * (pitch + 1)] * (1 << FINE_BITS);
            continue;
        }
        const int32_t *down = source->filters + y_phase * TAPS;
        const int32_t *across = source->filters + x_phase * TAPS;
        int32_t sum = 0;
#pragma GCC unroll 1
        for (int k = 0; k < TAPS; k++) {
            int32_t column = 0;
            for (int j = 0; j < TAPS; j++) column += down[j] * in[j * pitch + k];
            sum += across[k] * column;
        }
        out[i] = sum >> (16 - FINE_BITS);
    }
}
