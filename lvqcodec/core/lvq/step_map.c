#include "lvq/step_map.h"

#include "entropy/adaptive.h"

enum { OFFSETS = 2 * MOST_OFFSET + 1, SPREADS = 3 /* contexts: by how much neighbours differ */ };

static Shape grid_of(const Job *job, int block) {
    return low_shape((Shape){job->planes->height, job->planes->width}, block);
}

static int32_t step_with(int32_t step, int offset) {
    static const int64_t QUARTER_OCTAVES[] = {4096, 4871, 5793, 6889};
    const int64_t result = step * QUARTER_OCTAVES[offset & 3] << ((offset >> 2) + 8) >> 20;
    return result < 1 ? 1 : result > 1 << 24 ? 1 << 24 : (int32_t)result;
}

/* Where a coefficient covers several blocks, it takes their mean, rounded down. */
static int mean_offset(const int32_t *offsets, Shape grid, int top, int left, Shape span) {
    const int bottom = imin(top + span.height, grid.height),
              right = imin(left + span.width, grid.width);
    int sum = 0;
    for (int y = top; y < bottom; y++)
        for (int x = left; x < right; x++) sum += offsets[(ptrdiff_t)y * grid.width + x];
    return (int)divided_down(sum, (bottom - top) * (right - left));
}

/* `down` and `across` are log2 of the coefficients that a block has. They may be negative. */
static StepMap steps_of_level(const Job *job, const OffsetMap *map, int offset, int down,
                              int across, Pool *pool) {
    const Shape grid = grid_of(job, map->block),
                span = {1 << imax(-down, 0), 1 << imax(-across, 0)};
    const int height = divided_up(grid.height, span.height),
              width = divided_up(grid.width, span.width);
    int32_t *steps;
    TAKE(pool, steps, (size_t)height * width);
    for (int y = 0; steps && y < height; y++)
        for (int x = 0; x < width; x++) {
            const int own = mean_offset(map->offsets, grid, y * span.height, x * span.width, span);
            steps[(ptrdiff_t)y * width + x] = step_with(job->step, own + offset);
        }
    return (StepMap){steps, height, width, imax(down, 0), imax(across, 0)};
}

static int halvings_of(int full, int own) { return (full > own) + (full > 2 * own); }

static void set_steps(Job *job, const OffsetMap *map, bool is_graded, Pool *pool) {
    for (int number = 0; number < job->plane_count; number++) {
        PlaneJob *plane = &job->planes[number];
        const int levels = level_count(job, number);
        const int down =
            map->block - (is_graded ? 0 : halvings_of(job->planes->height, plane->height));
        const int across =
            map->block - (is_graded ? 0 : halvings_of(job->planes->width, plane->width));
        for (int level = 1; level <= (is_graded ? imin(levels, map->block) : levels); level++) {
            const int offset = map->levels[imin(number, 2)][level - 1];
            plane->steps[levels + 1 - level] =
                steps_of_level(job, map, offset, down - level, across - level, pool);
        }
    }
}

static Table table_of_changes(void) {
    Table table = {OFFSETS, 16, 1 << 16};
    for (int n = 0; n < OFFSETS; n++) table.counts[n] = 1 + (64 >> imin(imin(n, OFFSETS - n), 7));
    return table;
}

static int code_offset(RangeCoder *coder, SymbolBatch *batch, int row, int guess, int offset) {
    const int change = code_in_batch(coder, batch, row, (offset - guess + OFFSETS) % OFFSETS);
    return (guess + change + MOST_OFFSET) % OFFSETS - MOST_OFFSET;
}

static void code_levels(const Job *job, const OffsetMap *wanted, OffsetMap *map) {
    bool has_any = false;
    for (int plane = 0; plane < 3; plane++)
        for (int level = 0; level < MOST_LEVELS; level++)
            has_any |= wanted->levels[plane][level] != 0;
    if (!code_digit(job->coder, 2, has_any)) return;
    Table table = table_of_changes();
    SymbolBatch batch;
    start_batch(&batch, &table);
    for (int level = MOST_LEVELS - 1; level >= 0; level--) {
        for (int plane = 0; plane < imin(job->plane_count, 3); plane++) {
            const int coarser = level + 1 < MOST_LEVELS ? map->levels[plane][level + 1] : 0;
            map->levels[plane][level] =
                code_offset(job->coder, &batch, 0, coarser, wanted->levels[plane][level]);
        }
        end_batch(&batch);
    }
}

/* In each row the even blocks are guessed from those above, and then the odd from around.
 * `offsets` follows a row of zeros. */
static void code_blocks(RangeCoder *coder, Shape grid, const int32_t *wanted, int unit,
                        int32_t *offsets) {
    Table tables[2 * SPREADS];
    SymbolBatch batch;
    fill_tables(tables, 2 * SPREADS, table_of_changes());
    start_batch(&batch, tables);
    for (ptrdiff_t start = 0; start < (ptrdiff_t)area_of(grid); start += grid.width)
        for (int parity = 0; parity < 2; parity++) {
            int32_t *row = offsets + start;
            const int32_t *above = row - grid.width, *beside = parity ? row : above;
            for (int x = parity; x < grid.width; x += 2) {
                const int left = beside[imax(x - 1, 0)],
                          right = x + 1 < grid.width ? beside[x + 1] : left;
                const int least = imin(imin(left, right), above[x]),
                          most = imax(imax(left, right), above[x]);
                const int median = left + right + above[x] - least - most;
                const int table = parity * SPREADS + imin(most - least, SPREADS - 1);
                row[x] = code_offset(coder, &batch, table, parity ? median : above[x],
                                     wanted ? wanted[start + x] / unit : 0);
            }
            end_batch(&batch);
        }
}

void lvq_code_step_map(Job *job, const OffsetMap *wanted, Pool *pool) {
    static const int AGAINST[] = {1, 1, 3,
                                  15}; /* the odds: in a picture, and in residuals by layer */
    const int against = AGAINST[job->is_residual ? imin(1 + job->layer, 3) : 0];
    if (!code_fixed(job->coder, &TABLE(0, 0, against, 1), wanted->offsets != NULL)) return;
    OffsetMap map = {0};
    map.block = LEAST_BLOCK +
                (int)code_digit(job->coder, BLOCK_SIZES, (uint32_t)(wanted->block - LEAST_BLOCK));
    const Shape grid = grid_of(job, map.block);
    bool is_even = true;
    for (size_t i = 0; wanted->offsets && i < area_of(grid); i++)
        is_even &= wanted->offsets[i] % 2 == 0;
    const int unit = 1 + (int)code_digit(job->coder, 2, is_even);
    code_levels(job, wanted, &map);
    int32_t *offsets;
    if (!TAKE(pool, offsets, area_of(grid) + (size_t)grid.width)) return;
    map.offsets = offsets += grid.width;
    code_blocks(job->coder, grid, wanted->offsets, unit, offsets);
    for (size_t i = 0; i < area_of(grid); i++)
        offsets[i] = clipped(unit * offsets[i], -MOST_OFFSET, MOST_OFFSET);
    set_steps(job, &map, false, pool);
}

/* Each grade is coded under the one above it. */
void lvq_code_graded_map(Job *job, const OffsetMap *wanted, Pool *pool) {
    const Shape grid = grid_of(job, GRADED_BLOCK);
    Table tables[GRADES];
    SymbolBatch batch;
    int32_t *offsets;
    if (!TAKE(pool, offsets, area_of(grid))) return;
    for (int above = 0; above < GRADES; above++) {
        tables[above] = (Table){GRADES, 2, 1 << 16};
        for (int grade = 0; grade < GRADES; grade++)
            tables[above].counts[grade] = 1 + (16 >> abs(above - grade));
    }
    start_batch(&batch, tables);
    for (ptrdiff_t i = 0; i < (ptrdiff_t)area_of(grid); i++) {
        const int above = PLAIN_GRADE + (i < grid.width ? 0 : offsets[i - grid.width] / 2);
        const int grade = PLAIN_GRADE + (wanted->offsets ? wanted->offsets[i] / 2 : 0);
        offsets[i] = 2 * (code_in_batch(job->coder, &batch, above, grade) - PLAIN_GRADE);
        if ((i + 1) % grid.width == 0) end_batch(&batch);
    }
    set_steps(job, &(OffsetMap){offsets, GRADED_BLOCK, {{3, 1}, {3, 1}, {3, 1}}}, true, pool);
}
