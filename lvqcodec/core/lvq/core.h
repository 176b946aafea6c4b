/* What the core offers: it codes the planes of one picture, tile or frame in one call.
 *
 * It is plain C, and knows nothing of Python. It trusts the sizes of the arrays that it is given,
 * and the taps and fits of a model, but no byte of a stream.
 *
 *     traversal   the order of planes and levels     inputs     a network's inputs
 *     stage       the passes of a level              vectors    cutting and quantising
 *     pass        means, classes, and their order    product    norm, position and signs
 *     maps        what is known so far               feedback   what the encoder aims at
 *     subbands    the wavelet, to and from maps      workspace  the memory, kept between calls
 *     blocks      which regions hold anything        trellis    the trellis lattice's code
 *     points      the lattice points of a pass       viterbi    its search */
#pragma once
#include "base/numbers.h"
#include "base/team.h"
#include "entropy/range_coder.h"
#include "model/layers.h"
#include "sizes.h"
#include "transform/bands.h"

typedef struct {
    int8_t source, map, down, across, shift;
} Tap;

/* If the first `length` taps are a multiple of those from `guide` on, the coefficient should be
 * that multiple of the tap `twin`. All are signed taps. */
typedef struct {
    int16_t length, guide, twin;
} Fit;

/* Which decoded values a coefficient's mean and class are made from, and how.
 *
 * A model lists its own *taps*, each a source, a map (sizes.h), an offset and a right shift. The
 * taps are divided by their joint size before the network sees them, and both outputs are
 * multiplied by it again, so one network serves all steps and depths. Its inputs are, in this
 * order: the signed taps, least-squares *fits*, the unsigned taps, the log scale, and the side
 * inputs. Each pass of each band is an *expert*, with its own taps and weights.
 *
 * A *refiner* is a predictor that runs once a level is complete. Its taps see all around a
 * coefficient, and its mean is a correction to it.
 *
 * The network is run where the local activity is above `least_activity` / 16 steps. After a band's
 * first pass there must also be a nonzero residual near, or that pass must have had a class of
 * `least_class` or a mean above `least_mean` / 256 steps. A refiner always needs the residual.
 * Elsewhere a coefficient has mean 0 and class 0. */
typedef struct {
    Network network;
    const Tap *taps; /* [expert][tap_count] */
    const Fit *fits;
    int tap_count, signed_taps, fit_count;
    int least_activity, least_class, least_mean;
} Predictor;

/* By lattice and class, or in a trellis by class; and then by magnitude. */
typedef struct {
    const int16_t *spacings, *levels, *costs;
} Quantisers;

/* trellis.py explains this. */
typedef struct {
    int memory; /* 0 if there is no trellis */
    const int16_t *generators;
    const uint8_t *periods, *odds, *first_odds, *shifts;
    const uint32_t *starts;
    Quantisers quantisers;
} Trellis;

/* codebook.py explains this. */
typedef struct {
    bool is_exact; /* then the points are ranks, and there are no quantisers */
    const int8_t *spreads;
    Quantisers quantisers;
    const uint8_t *shifts;
    const uint32_t *starts; /* [ROW_COUNT][ALPHABET + 1] */
    Trellis trellis;
} Codebook;

enum { USE_GENERAL, USE_FINEST, USE_REFINER, USES };

typedef struct {
    const Predictor *predictors[2][USES]; /* for luma and chroma; a refiner may be NULL */
    Codebook codebook;
    const int16_t
        *flag_odds; /* of a coded block by context, in 2^-FLAG_BITS; NULL if all are coded */
    Wavelet wavelet, dual;
} Mode;

/* A step for each block of a level's bands. The last blocks take what lies beyond. */
typedef struct {
    const int32_t *steps; /* or NULL */
    int height, width, down_shift, across_shift;
} StepMap;

typedef struct {
    int height, width;
    const int32_t *source; /* NULL when reading */
    const int32_t *guides[GUIDES];
    int32_t *decoded;               /* of the shape that `decoded_halvings` leaves */
    StepMap steps[MOST_LEVELS + 1]; /* by stage */
} PlaneJob;

/* Where the bits went. Each may be NULL. */
typedef struct {
    double *bits; /* [MOST_LEVELS + 1][TRELLIS + 1][PARTS]: finest level first, low band last */
    double *side_bits;
    int64_t *symbols; /* [ROW_COUNT][ALPHABET] */
    int64_t *flags;   /* [FLAG_CONTEXTS][2] */
} Census;

/* How the encoder weighs bits against squared error. request.py explains these. */
typedef struct {
    float rd_lambda, lone_cost, block_cost, coefficient_cost, least_share;
    bool has_feedback;
} Tuning;

typedef struct Pass Pass;

/* What an observer is shown of a pass, once its means and classes are known. */
typedef struct {
    const Pass *pass;
    int role, use, expert, size;
} PassView;

typedef struct {
    void (*show)(void *context, PassView view); /* or NULL */
    void *context;
} Observer;

typedef struct {
    const Mode *mode;
    RangeCoder *coder;
    Team *team;
    int plane_count;
    PlaneJob planes[MOST_PLANES];
    int32_t step;
    bool is_residual, has_guides;
    int layer, reduce;
    Tuning tuning;
    Census census;
    Observer observer;
} Job;

typedef struct Workspace Workspace;

/* `values` has the coefficients, or a refiner's errors. */
typedef struct {
    int32_t *sites, *values, *means, *steps;
    uint8_t *classes;
} PassColumns;

typedef struct {
    /* A workspace starts as NULL, and serves any jobs with planes of the same sizes. */
    void (*code_planes)(const Job *job, Workspace **workspace);
    void (*free_workspace)(Workspace *workspace);
    /* For training: */
    void (*list_pass)(const Pass *pass, PassColumns columns);
    void (*list_inputs)(const Pass *pass, const int32_t *sites, int count, int16_t *inputs,
                        int32_t *units);
    void (*run_network)(const Network *network, int expert, const int16_t *inputs,
                        int32_t outputs[2]);
    void (*code_class)(const Job *job, int kind, int size, const int32_t *residuals,
                       int32_t *points);
} Core;

extern const Core lvq_core_portable, lvq_core_simd;

/* Planes that are less tall than the first have a level less, so that their bands have its shapes.
 */
static inline int level_count(const Job *job, int plane) {
    const PlaneJob *first = job->planes;
    const int side = first->height > first->width ? first->height : first->width;
    int levels = 0;
    while (levels < MOST_LEVELS && halved(side, levels) > LOW_SIDE) levels++;
    return levels && job->planes[plane].height < first->height ? levels - 1 : levels;
}

/* The last stage of a plane that is decoded. Stage 0 is the low band, and each other adds a level.
 */
static inline int last_stage(const Job *job, int plane) {
    const int reached = level_count(job, 0) - job->reduce, own = level_count(job, plane);
    return reached < 0 ? 0 : reached < own ? reached : own;
}

static inline int decoded_halvings(const Job *job, int plane) {
    return level_count(job, plane) - last_stage(job, plane);
}
