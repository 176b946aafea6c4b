/* The maps in which one level of one plane keeps all that is known about it.
 *
 * They are stored as grids with a value for each cell of 2×2 coefficients. A map with a value per
 * coefficient takes four grids, one for each place in the cell. So the coefficients of a pass lie
 * side by side, and one offset, the *site*, finds a cell in every grid. Grids have a margin, so
 * that taps need no bounds. */
#pragma once
#include "core.h"
#include "transform/lifting.h"

enum {
    RUN = 4,                  /* neighbours in a pass that are all predicted, or all skipped */
    MOST_MAGNITUDE = 1 << 22, /* keeps the sums in the maps within 32 bits */
    /* Maps that no tap reads: */
    MAP_FIRST_PASS = MAP_COUNT, /* ×3: the size of the mean in the band's first pass; more if its
                                   class was high */
    MAP_STEP = MAP_FIRST_PASS + 3,
    MAP_BLANK,
    OWN_MAPS,
    GUIDE_MAPS = MAP_MAGNITUDE,
};

/* Cells side by side in row y, from x up to `end`. */
typedef struct {
    int y, x, end;
} Span;

enum { PLANE_DECODED, PLANE_SOURCE, PLANE_GUIDES, PLANE_KINDS = PLANE_GUIDES + GUIDES };

typedef struct {
    int height, width;         /* of the plane that this level gives */
    int low_height, low_width; /* of its low band */
    int band_heights[3], band_widths[3];
    int rows, columns; /* of cells */
    ptrdiff_t stride, grid_size;
    int32_t *own, *source, *guides[GUIDES]; /* sets of maps; the source's are like a guide's */
    int32_t *planes[PLANE_KINDS];
    uint8_t *touched; /* for each row of cells, whether a mean or a residual has been entered */
    uint8_t *flags;   /* for each block, whether it is coded */
    Span *spans;      /* the cells that are coded, in raster order; all own maps but LOW are zero
                         elsewhere */
    int span_count;
} Level;

static inline int32_t size_of(int32_t x) {
    return (int32_t)(x < 0 ? 0u - (uint32_t)x : (uint32_t)x);
}

static inline int32_t magnitude_of(int32_t x) {
    return (uint32_t)size_of(x) < MOST_MAGNITUDE ? size_of(x) : MOST_MAGNITUDE;
}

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

/* The step of the coefficient at (y, x) of a band. */
static inline int32_t step_of_block(const StepMap *map, int y, int x) {
    const ptrdiff_t row = imin(y >> map->down_shift, map->height - 1);
    return map->steps[row * map->width + imin(x >> map->across_shift, map->width - 1)];
}

static inline int grids_before(int map) { return map + 3 * imin(map, MAP_PARENT); }

/* The first cell of a map's grid. `down` and `across` are a place in the cell, if the map has
 * those. */
static inline int32_t *grid(const Level *level, int32_t *maps, int map, int down, int across) {
    const int number = grids_before(map) + (map < MAP_PARENT ? 2 * down + across : 0);
    return maps + number * level->grid_size + MARGIN * level->stride + VEC;
}

static inline int32_t *own_grid(const Level *level, int map) {
    return grid(level, level->own, map, 0, 0);
}

/* Stage 0 is coded like the diagonal details of a level whose low band is as large, and zero. */
static void shape_level(Level *level, int height, int width, bool is_low_band) {
    level->height = height, level->width = width;
    level->low_height = halved(height, !is_low_band),
    level->low_width = halved(width, !is_low_band);
    for (int band = 0; band < 3; band++) {
        level->band_heights[band] = band == 0 || is_low_band ? level->low_height : height / 2;
        level->band_widths[band] = band == 1 || is_low_band ? level->low_width : width / 2;
    }
    level->rows = halved(level->low_height, 1), level->columns = halved(level->low_width, 1);
    level->stride = (level->columns + 2 * VEC - 1) / VEC * VEC; /* rows share their side margins */
    const ptrdiff_t line = 2 * VEC, size = (level->rows + 2 * MARGIN) * level->stride + 3 * VEC;
    level->grid_size = ((size + line - 1) / line | 1) *
                       line; /* odd in cache lines, so that grids do not collide */
}

/* Row y of a map with a value per coefficient, in its two grids. */
static inline int32_t *half_row(const Level *level, int32_t *maps, int map, int y, int across) {
    return grid(level, maps, map, y & 1, across) + (y >> 1) * level->stride;
}

static void put_row(const Level *level, int32_t *maps, int map, int y, const int32_t *line,
                    int length) {
    split_columns(line, length, half_row(level, maps, map, y, 0), half_row(level, maps, map, y, 1));
}

static void get_row(const Level *level, int32_t *maps, int map, int y, int32_t *line, int length) {
    merge_columns(half_row(level, maps, map, y, 0), half_row(level, maps, map, y, 1), length, line);
}

/* The low band's edges are repeated outwards, where the other maps are zero. */
static void put_low_row(const Level *level, int32_t *maps, int y, const int32_t *line) {
    const int width = level->low_width, last = y == level->low_height - 1 ? y + MARGIN : y;
    for (y = y ? y : -MARGIN; y <= last; y++) {
        int32_t *halves[2] = {half_row(level, maps, MAP_LOW, y, 0),
                              half_row(level, maps, MAP_LOW, y, 1)};
        split_columns(line, width, halves[0], halves[1]);
        for (int x = -MARGIN; x < 0; x++) halves[x & 1][x >> 1] = line[0];
        for (int x = width; x < width + MARGIN; x++) halves[x & 1][x >> 1] = line[width - 1];
    }
}

static inline bool is_near_touched(const Level *level, int y) {
    return level->touched[imax(y - 1, 0)] | level->touched[y] | level->touched[y + 1];
}

static void clear_span(const Level *level, Span span, int first_map, int end_map) {
    int32_t *row = own_grid(level, first_map) + span.y * level->stride;
    for (int n = grids_before(first_map); n < grids_before(end_map); n++, row += level->grid_size)
        for (int x = span.x; x < span.end; x += VEC) v_store(row + x, v_splat(0));
}

/* Wipe what an earlier call has left in the maps. Far from all entries that is only the parent's.
 */
static void clear_maps(Level *level) {
    for (const Span *span = level->spans; span < level->spans + level->span_count; span++)
        if (is_near_touched(level, span->y)) {
            clear_span(level, *span, MAP_BAND, MAP_STEP);
        } else {
            clear_span(level, *span, MAP_PARENT, MAP_CELL);
            clear_span(level, *span, MAP_LOCAL_ACTIVITY, MAP_FIRST_PASS);
        }
    memset(level->touched, 0, level->rows);
    level->span_count = 0;
}

/* Fill a row of cells from the parent's coefficients, of which there is one for each. */
static void inherit_span(const Level *level, const Level *parent, Span span) {
    const ptrdiff_t site = span.y * level->stride + span.x;
    for (int map = MAP_MAGNITUDE; map <= MAP_ENERGY; map++)
        merge_columns(half_row(parent, parent->own, map, span.y, 0) + span.x / 2,
                      half_row(parent, parent->own, map, span.y, 1) + span.x / 2, span.end - span.x,
                      own_grid(level, MAP_PARENT + map - MAP_MAGNITUDE) + site);
}

/* A residual is likely where the references differ, and a little where the prediction has detail.
 */
static void add_guides_activity(const Level *level, const Level *parent, Span span) {
    int32_t *restrict activity = own_grid(level, MAP_ACTIVITY) + span.y * level->stride;
    for (int map = MAP_BAND; map < MAP_MAGNITUDE; map++) {
        const int32_t *p[2], *d[2];
        for (int across = 0; across < 2; across++) {
            p[across] = half_row(parent, parent->guides[0], map, span.y, across);
            d[across] = half_row(parent, parent->guides[1], map, span.y, across);
        }
        for (ptrdiff_t x = span.x / 2; x < halved(span.end, 1); x++) {
            activity[2 * x] += size_of(d[0][x]) + (size_of(p[0][x]) >> 4);
            activity[2 * x + 1] += size_of(d[1][x]) + (size_of(p[1][x]) >> 4);
        }
    }
}
