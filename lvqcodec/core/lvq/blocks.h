/* Coded block flags: which blocks of a residual's level hold anything. The others are zero in all
 * three bands, and take no work. */
#pragma once
#include "product.h"

enum { BLOCK = RUN, FLAG_ONE = 1 << FLAG_BITS }; /* a block's side, in cells */

/* What a block's flag is coded under. */
typedef struct {
    const Job *job;
    const Level *level, *luma; /* the latter is NULL unless it is coded, and alike */
    bool is_chroma;
    int finer; /* how many stages follow */
} FlagContext;

static inline int blocks_across(const Level *level) { return (level->columns + BLOCK - 1) / BLOCK; }
static inline int blocks_down(const Level *level) { return (level->rows + BLOCK - 1) / BLOCK; }
static inline uint8_t *flag_of(const Level *level, int y, int x) {
    return level->flags + y * blocks_across(level) + x;
}

/* The BLOCK×BLOCK cells of a grid, in two halves. */
INLINE Vec half_block(const Level *level, const int32_t *grid, int y, int x, int half) {
    const int32_t *row = grid + (BLOCK * y + 2 * half) * level->stride + BLOCK * x;
    return v_load_fours(row, row + level->stride);
}

INLINE uint32_t lane_sum(Vec x) {
    uint32_t lanes[VEC], sum = 0;
    v_store(lanes, x);
    EVERY(i, VEC) sum += lanes[i];
    return sum;
}

/* 0 if the parent's block is not coded, and else 1 to 4 by its residuals under this block. */
static int parent_context(const FlagContext *c, int y, int x) {
    const Level *parent = c->level - 1;
    if (!*flag_of(parent, y / 2, x / 2)) return 0;
    int32_t sum = 0;
    EVERY(band, 3)
        EVERY(down, 2)
            EVERY(across, 2)
                sum += own_grid(parent,
                                MAP_CELL + band)[(2 * y + down) * parent->stride + 2 * x + across];
    return 1 + (sum > 0) + (sum > 3 * c->job->step) + (sum > 8 * c->job->step);
}

/* 0 to 4, by the size of the reference difference in the block's first passes. */
static int difference_context(const FlagContext *c, int y, int x) {
    if (!c->job->has_guides) return 0;
    Vec sums = v_splat(0);
    EVERY(band, 3)
        EVERY(half, 2) {
            const int32_t *first = grid(c->level, c->level->guides[1], MAP_BAND + band, 0, 0);
            sums = v_add(sums, v_abs(half_block(c->level, first, y, x, half)));
        }
    const uint32_t sum = lane_sum(sums), step = (uint32_t)c->job->step;
    return (sum > step / 2) + (sum > 3 * step / 2) + (sum > 3 * step) + (sum > 6 * step);
}

static int flag_context(const FlagContext *c, int y, int x) {
    const int neighbours =
        (x && *flag_of(c->level, y, x - 1)) + (y && *flag_of(c->level, y - 1, x));
    const int role = !c->is_chroma ? 0 : 1 + (c->luma && *flag_of(c->luma, y, x));
    const int place = (role * 3 + imin(c->finer, 2)) * 2 + (c->job->layer > 1);
    return ((place * 5 + difference_context(c, y, x)) * 5 + parent_context(c, y, x)) * 3 +
           neighbours;
}

/* Guess by how much coding a block lessens d + λr, in steps². */
static float block_gain(const Job *job, const Level *level, int y, int x, int32_t step) {
    const float per_step = 1 / (float)step, least = job->tuning.coefficient_cost,
                share = job->tuning.least_share;
    float gains[VEC] = {0}, gain = -job->tuning.block_cost;
    for (int number = grids_before(MAP_BAND); number < grids_before(MAP_MAGNITUDE); number++)
        EVERY(half, 2) {
            int32_t values[VEC];
            v_store(values, half_block(level,
                                       grid(level, level->source, MAP_LOW, 0, 0) +
                                           number * level->grid_size,
                                       y, x, half));
            for (int i = 0; i < VEC; i++) {
                const float size = (float)values[i] * per_step, square = size * size;
                gains[i] += square - least > share * square ? square - least : share * square;
            }
        }
    for (int i = 0; i < VEC; i++) gain += gains[i];
    return gain;
}

static bool code_flag(const FlagContext *c, const StepMap *steps, int y, int x) {
    const Job *job = c->job;
    const int context = flag_context(c, y, x), odds = job->mode->flag_odds[context];
    bool is_coded = false;
    if (job->coder->direction != READING) {
        const int32_t step =
            steps->steps ? step_of_block(steps, 2 * BLOCK * y + BLOCK, 2 * BLOCK * x + BLOCK)
                         : job->step;
        const int extra_bits = octaves(FLAG_ONE - odds) - octaves(odds);
        /* However cheap its flag, an empty block is left out, or its neighbours would follow. */
        const float least =
            fmaxf(job->tuning.rd_lambda * (float)extra_bits / 256, -0.9f * job->tuning.block_cost);
        is_coded = block_gain(job, c->level, y, x, step) > least;
    }
    is_coded = code_bit(job->coder, (uint32_t)odds << (PRECISION - FLAG_BITS), is_coded);
    if (job->census.flags) job->census.flags[2 * context + is_coded]++;
    return is_coded;
}

static void code_flags(const FlagContext *c, const StepMap *steps) {
    const Job *job = c->job;
    const double before = coded_bits(job->coder);
    for (int y = 0; y < blocks_down(c->level); y++)
        for (int x = 0; x < blocks_across(c->level); x++)
            *flag_of(c->level, y, x) = code_flag(c, steps, y, x);
    if (job->census.side_bits) *job->census.side_bits += coded_bits(job->coder) - before;
}

/* List the cells of the coded blocks. */
static void list_spans(Level *level) {
    for (int y = 0; y < level->rows; y++) {
        const uint8_t *flags = flag_of(level, y / BLOCK, 0);
        for (int x = 0, across = blocks_across(level); x < across; x++) {
            const int first = x;
            while (x < across && flags[x]) x++;
            if (x > first)
                level->spans[level->span_count++] =
                    (Span){y, BLOCK * first, imin(BLOCK * x, level->columns)};
        }
    }
}
