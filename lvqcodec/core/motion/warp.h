/* The affine warp of one block, between simd/begin.h and simd/end.h.
 *
 * Like a translation it filters across and then down, with the same arithmetic. But each sample has
 * a displacement of its own, and so looks up its own taps. */

enum { WARP_ROWS = 160, WARP_COLUMNS = 232 }; /* of the reference, for a block at the STEEPEST */

typedef struct {
    int16_t patch[WARP_ROWS * WARP_COLUMNS], across[WARP_ROWS * (WIDEST_WINDOW + RUN)];
} WarpRoom;

/* A displacement that is linear in the row and the column, in units of 2^-SLOPE_BITS. */
typedef struct {
    int64_t start, down, across;
} Ramp;

INLINE int64_t ramp_at(Ramp ramp, int y, int x) {
    return ramp.start + ramp.down * y + ramp.across * x;
}

/* Give the displacement down of each sample, and that across for each row that it may come from. */
static void warp_ramps(Vector vector, Shape factors, Ramp *down, Ramp *across) {
    enum { ONE = 1 << SLOPE_BITS, HALF_PHASE = ONE / FILTER_PHASES / 2 };
    const int64_t y = vector.y * (ONE / 4 / factors.height),
                  x = vector.x * (ONE / 4 / factors.width);
    const int64_t yx = scaled(vector.slopes[YX], factors.width, factors.height);
    const int64_t xy = scaled(vector.slopes[XY], factors.height, factors.width);
    const int64_t lean = scaled(xy, ONE, ONE + vector.slopes[YY]);
    *down = (Ramp){y + HALF_PHASE, vector.slopes[YY], yx};
    *across = (Ramp){x - scaled(lean, y, ONE) + HALF_PHASE, lean,
                     vector.slopes[XX] - scaled(lean, yx, ONE)};
}

/* Find the least whole displacement over a box, and return how many more samples the taps reach. */
static int spread_of(Ramp ramp, Box box, int *least) {
    const int64_t down = ramp.down * (box.rows - 1), across = ramp.across * (box.columns - 1);
    const int64_t lowest =
        ramp_at(ramp, box.top, box.left) + (down < 0 ? down : 0) + (across < 0 ? across : 0);
    const int64_t highest = lowest + (down < 0 ? -down : down) + (across < 0 ? -across : across);
    *least = (int)(lowest >> SLOPE_BITS);
    return (int)(highest >> SLOPE_BITS) - *least + FILTER_TAPS - 1;
}

/* The taps of a translation in 128ths, where each fits a byte as it is. */
static const int8_t WARP_TAPS[FILTER_TAPS][FILTER_PHASES] = {
    {0, -1, -1, -2, -2, -2, -2, -2, -2, -2, -1, -1, -1, -1, 0, 0},
    {0, 2, 4, 6, 7, 7, 8, 8, 7, 7, 6, 5, 4, 3, 2, 1},
    {0, -6, -12, -16, -19, -21, -22, -22, -20, -19, -17, -14, -11, -8, -6, -3},
    {0},
    {0, 8, 16, 26, 36, 47, 57, 68, 79, 90, 99, 107, 114, 120, 125, 127},
    {0, -3, -6, -8, -11, -14, -17, -19, -20, -22, -22, -21, -19, -16, -12, -6},
    {0, 1, 2, 3, 4, 5, 6, 7, 7, 8, 8, 7, 7, 6, 4, 2},
    {0, 0, 0, -1, -1, -1, -1, -2, -2, -2, -2, -2, -2, -2, -1, -1},
};

/* Filter a run whose displacements, none negative, go from `first` to `last`. Within a run they
 * seldom have more than one whole part. `sixteenths` has them all. */
INLINE Vec warp_run(const int16_t *samples, ptrdiff_t stride, Vec sixteenths, int first, int last) {
    const Vec phases = v_and(sixteenths, v_splat16(FILTER_PHASES - 1));
    const int least = imin(first, last) >> SLOPE_BITS, most = imax(first, last) >> SLOPE_BITS;
    Vec taps[FILTER_TAPS], result = v_splat(0);
    EVERY(k, FILTER_TAPS) taps[k] = v_look_up16(WARP_TAPS[k], phases);
    if (least == most) return filtered(samples + least * stride, stride, taps);
    for (int whole = least; whole <= most; whole++)
        result = v_or(result, v_and(filtered(samples + whole * stride, stride, taps),
                                    v_equal16(v_shift16(sixteenths, 4), v_splat16(whole))));
    return result;
}

/* One pass. `in` begins at the first tap of the least displacement, which is `least`. */
INLINE void warp_pass(View in, ptrdiff_t stride, Ramp ramp, int least, Box box, int16_t *out) {
    const int32_t step = (int32_t)ramp.across;
    int32_t even[VEC];
    for (int i = 0; i < VEC; i++) even[i] = 2 * i * step;
    const Vec evens = v_load(even), odds = v_add(evens, v_splat(step)),
              to_sixteenths = v_splat(SLOPE_BITS - 4);
    int32_t start =
        (int32_t)(ramp_at(ramp, box.top, box.left) - (int64_t)least * (1 << SLOPE_BITS));
    for (int y = 0; y < box.rows; y++, start += (int32_t)ramp.down)
        for (int32_t x = 0, first = start; x < box.columns;
             x += RUN, first += RUN * step, out += RUN) {
            const Vec firsts = v_splat(first);
            const Vec sixteenths = v_pair(v_shift(v_add(firsts, evens), to_sixteenths),
                                          v_shift(v_add(firsts, odds), to_sixteenths));
            v_store(out, warp_run(in.samples + y * in.pitch + x, stride, sixteenths, first,
                                  first + (RUN - 1) * step));
        }
}

/* The box's columns are whole runs. */
static void warp(const int16_t *plane, Shape shape, Shape factors, Vector vector, Box box,
                 WarpRoom *room, int16_t *out) {
    Ramp down, across;
    int least_down, least_across;
    warp_ramps(vector, factors, &down, &across);
    Box middle = box;
    middle.rows += spread_of(down, box, &least_down);
    middle.top += least_down - CENTRE_TAP;
    Box read = middle;
    read.columns += spread_of(across, middle, &least_across);
    read.left += least_across - CENTRE_TAP;
    warp_pass(view_of(plane, shape, read, room->patch), 1, across, least_across, middle,
              room->across);
    warp_pass((View){room->across, box.columns}, box.columns, down, least_down, box, out);
}
