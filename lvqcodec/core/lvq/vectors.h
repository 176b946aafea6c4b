/* Cutting a pass into vectors of like coefficients, and quantising them. Here a pass is already
 * sorted by falling class, so the count of each class says all about it. */
#pragma once
#include "lattice/search.h"
#include "maps.h"

typedef struct {
    int32_t start; /* of its coordinates, in the sorted order */
    int32_t norm;  /* the sum of their sizes; halved in a dense lattice, where it is even */
    uint16_t odd;  /* in a dense lattice, a bit for each odd coordinate */
    uint8_t lattice;
    uint8_t kind;    /* its class, below CLASSES */
    uint8_t octaves; /* how far above that class it really is */
} Vector;

static inline int dimension_of(int lattice) { return 1 << LATTICES[lattice].depth; }
static inline bool is_dense(int lattice) { return lattice < DENSE_LATTICES; }
static inline int entry_of(const Vector *vector) {
    return vector->lattice * CLASSES + vector->kind;
}

static inline Vector vector_at(int32_t start, int lattice, int kind) {
    const int above = imax(kind - CLASSES + 4, 0) / 4;
    return (Vector){start, 0, 0, lattice, kind - 4 * above, above};
}

/* The quantiser of one lattice and class. */
static inline Quantisers quantiser_of(const Codebook *codebook, const Vector *vector) {
    const bool is_trellis = vector->lattice == TRELLIS;
    const Quantisers *all = is_trellis ? &codebook->trellis.quantisers : &codebook->quantisers;
    const int n = is_trellis ? vector->kind : entry_of(vector);
    return (Quantisers){all->spacings + n, all->levels + n * MAGNITUDES,
                        all->costs + n * MAGNITUDES};
}

/* `ends` has the place where each class ends. Find the class at a place, from one not below it. */
static inline int class_at(const int32_t *ends, int kind, int place) {
    while (ends[kind] <= place) kind--;
    return kind;
}

/* Take the first lattice for which enough coefficients follow that are alike enough. */
static int choose_lattice(const Codebook *codebook, const int32_t *ends, int top, int start) {
    int lattice = 0;
    for (; lattice < LATTICE_COUNT - 1; lattice++) {
        const int spread = codebook->spreads[lattice * CLASSES + imin(top, CLASSES - 1)];
        if (spread >= 0 && start + dimension_of(lattice) <= ends[imax(top - spread, 0)]) break;
    }
    return lattice;
}

static int mean_class(const int32_t *ends, int top, int start, int dimension) {
    int total = dimension / 2;
    for (int kind = top, place = start; place < start + dimension; kind--) {
        const int end = imin(ends[kind], start + dimension);
        total += kind * (end - place), place = end;
    }
    return total / dimension;
}

/* Cut what lies from `start` on. Return the number of vectors. */
static int cut_vectors(const Codebook *codebook, const int32_t *ends, int start, Vector *vectors) {
    int count = 0;
    for (int top = TOP_CLASS; start < ends[0];) {
        top = class_at(ends, top, start);
        const int lattice = choose_lattice(codebook, ends, top, start),
                  dimension = dimension_of(lattice);
        const int kind =
            start + dimension <= ends[top] ? top : mean_class(ends, top, start, dimension);
        do { /* while they lie within one class, the next vector is of the same sort */
            vectors[count++] = vector_at(start, lattice, kind);
            start += dimension;
        } while (start + dimension <= ends[top]);
    }
    return count;
}

static int32_t norm_of(const Vector *vector, const int32_t *points) {
    int32_t norm = 0;
    for (int i = 0; i < dimension_of(vector->lattice); i++)
        norm += size_of(points[vector->start + i]);
    return norm >> is_dense(vector->lattice);
}

typedef struct {
    float costs[MAGNITUDES], levels[MAGNITUDES];
    Prices prices;
    int entry;
} PriceList;

static void list_prices(const Job *job, const Vector *vector, PriceList *list) {
    const Quantisers own = quantiser_of(&job->mode->codebook, vector);
    for (int m = 0; m < MAGNITUDES; m++) {
        list->costs[m] = job->tuning.rd_lambda * (own.costs[m] / (float)(1 << COST_BITS));
        list->levels[m] = own.levels[m] / (float)(1 << LEVEL_BITS);
    }
    const float spacing = *own.spacings / (float)(1 << LEVEL_BITS);
    list->prices = (Prices){list->costs, list->levels, MAGNITUDES, spacing};
    list->entry = entry_of(vector);
}

/* Most long vectors lie so near the origin that no search is needed. */
static bool is_in_dead_zone(const PriceList *list, const int32_t *residuals, int dimension,
                            float per_step) {
    int32_t peak = 0;
    for (int i = 0; i < dimension; i++) peak = imax(peak, size_of(residuals[i]));
    return list->costs[0] <= list->costs[1] && (float)peak * per_step < list->levels[1] / 2;
}

/* Find each vector's point of least d + λr, and its norm. The origin's coordinates are not stored.
 */
static void quantise(const Job *job, Vector *vectors, int count, const int32_t *residuals,
                     int32_t *points) {
    const float per_step = (float)(1.0 / job->step);
    PriceList list = {.entry = -1};
    for (Vector *vector = vectors; vector < vectors + count; vector++) {
        const int lattice = vector->lattice;
        const Geometry geometry = {dimension_of(lattice), is_dense(lattice),
                                   LATTICES[lattice].modulus};
        const int32_t *wanted = residuals + vector->start;
        if (list.entry != entry_of(vector)) list_prices(job, vector, &list);
        if (!is_dense(lattice) && is_in_dead_zone(&list, wanted, geometry.dimension, per_step))
            continue;
        float target[LONGEST_VECTOR];
        for (int i = 0; i < geometry.dimension; i++) target[i] = (float)wanted[i] * per_step;
        cheapest_point(geometry, &list.prices, target, points + vector->start);
        vector->norm = norm_of(vector, points);
    }
}

/* The residual that a coordinate stands for. */
static inline int32_t dequantise(Quantisers own, int32_t step, int32_t coordinate) {
    const uint32_t m = (uint32_t)size_of(coordinate);
    const int64_t level = m < MAGNITUDES ? own.levels[m] : (int64_t)m * *own.spacings;
    const uint32_t size =
        (uint32_t)(((uint64_t)level * step + (1 << (LEVEL_BITS - 1))) >> LEVEL_BITS);
    return (int32_t)(coordinate < 0 ? 0 - size : size);
}

/* In exact coding a coefficient is told by its rank among the values that it can have. Those are a
 * step apart, since its sample is whole, but its mean lies anywhere between them. Rank 0 is the
 * value nearest to the mean, rank 1 the next nearest, and so on from side to side; of two equally
 * far, the upper comes first. So the mean's fraction is not rounded away, and there are no signs.
 */
enum { EXACT_STEP = 1 << EXACT_BITS, HALF_STEP = EXACT_STEP / 2 };

static void rank(Vector *vectors, int count, int size, const int32_t *residuals, int32_t *points) {
    for (int i = 0; i < size; i++)
        points[i] = (residuals[i] > 0 ? residuals[i] - 1 : -residuals[i]) / HALF_STEP;
    for (int n = 0; n < count; n++) vectors[n].norm = norm_of(&vectors[n], points);
}

/* The residual of this rank that makes a guessed sample whole. */
static inline int32_t unrank(int32_t number, int32_t guess) {
    const uint32_t least = (uint32_t)number * HALF_STEP, above = ~(guess + least) % EXACT_STEP;
    return (int32_t)(above < HALF_STEP ? least + 1 + above
                                       : 0 - least - (guess - least) % EXACT_STEP);
}
