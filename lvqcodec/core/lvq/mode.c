#include "lvq/mode.h"

#include <stdio.h>
#include <string.h>

#include "base/threads.h"
#include "model/load.h"

struct Modes {
    const Model *model;
    Monitor *monitor;
    Pool pool;
    const Mode *loaded[MODE_COUNT];
};

/* Where arrays come from and go to. */
typedef struct {
    const Model *model;
    Pool *pool;
    LvqError *error;
} Loader;

static bool impossible(const Loader *from, const char *name, const char *what) {
    return lvq_fail(from->error, LVQ_BAD_MODEL, "the model is damaged: %s %s", name, what);
}

static const void *values_of(const Loader *from, const char *prefix, const char *name,
                             ValueType type, int axes, const int *shape) {
    const Array *array = lvq_model_array(from->model, prefix, name, type, axes, shape, from->error);
    return array ? array->values : NULL;
}

static void *room_for(const Loader *from, size_t count, size_t size) {
    void *room = lvq_pool_take(from->pool, count, size);
    if (!room) fail_no_memory(from->error);
    return room;
}

static bool is_within(int value, int least, int most) { return least <= value && value <= most; }

static bool has_sound_taps(const Predictor *p, int experts) {
    bool is_sound = is_within(p->signed_taps, 0, p->tap_count) && p->fit_count <= MOST_FITS;
    for (const Tap *tap = p->taps; tap < p->taps + experts * p->tap_count; tap++)
        is_sound &= is_within(tap->source, 0, SOURCES - 1) &&
                    is_within(tap->map, 0, MAP_COUNT - 1) &&
                    is_within(tap->down, -MARGIN, MARGIN) &&
                    is_within(tap->across, -MARGIN, MARGIN) && is_within(tap->shift, 0, MOST_SHIFT);
    for (const Fit *fit = p->fits; fit < p->fits + p->fit_count; fit++)
        is_sound &= fit->length >= 0 && is_within(fit->guide, 0, p->signed_taps - fit->length) &&
                    is_within(fit->twin, 0, p->signed_taps - 1);
    return is_sound;
}

static const Predictor *load_predictor(const Loader *from, const char *name, int experts) {
    Predictor *p = room_for(from, 1, sizeof *p);
    if (!p || !lvq_load_network(from->model, name, from->pool, &p->network, from->error))
        return NULL;
    const Array *fits =
        lvq_model_array(from->model, name, "fits", INT16, SHAPE(ANY, 3), from->error);
    if (!fits) return NULL;
    p->fits = fits->values;
    p->fit_count = fits->shape[0];
    p->tap_count = imax(p->network.inputs - p->fit_count - 1 - SIDE_INPUTS, 0);
    p->signed_taps = 2 * p->network.filters.pairs - p->fit_count;
    p->taps = values_of(from, name, "taps", INT8, SHAPE(experts, p->tap_count, 5));
    const int16_t *thresholds =
        p->taps ? values_of(from, name, "thresholds", INT16, SHAPE(3)) : NULL;
    if (!thresholds) return NULL;
    p->least_activity = thresholds[0];
    p->least_class = thresholds[1];
    p->least_mean = thresholds[2];
    const bool fills_inputs = p->tap_count + p->fit_count + 1 + SIDE_INPUTS == p->network.inputs;
    if (fills_inputs && has_sound_taps(p, experts)) return p;
    impossible(from, name, "has impossible taps");
    return NULL;
}

/* The general predictor serves the finest level too, unless that has its own. */
static bool load_predictors(const Loader *from, const char *mode_name, Mode *mode) {
    static const char *const ROLE_NAMES[] = {"luma", "chroma"}, *const USE_NAMES[] = {"", ".finest",
                                                                                      ".refiner"};
    for (int role = 0; role < 2; role++)
        for (int use = 0; use < (mode->codebook.is_exact ? USE_REFINER : USES); use++) {
            char name[64];
            const Predictor **own = mode->predictors[role];
            snprintf(name, sizeof name, "%s.%s%s", mode_name, ROLE_NAMES[role], USE_NAMES[use]);
            if (use == USE_GENERAL || lvq_model_find(from->model, name, "taps")) {
                own[use] = load_predictor(from, name, use == USE_REFINER ? REFINED_PASSES : PASSES);
                if (!own[use]) return false;
            } else if (use == USE_FINEST) {
                own[use] = own[USE_GENERAL];
            }
        }
    return true;
}

/* A model holds the fourth roots of the counts. */
static const uint32_t *load_tables(const Loader *from, const char *name, int rows) {
    const uint8_t *roots = values_of(from, name, "tables", UINT8, SHAPE(rows, ALPHABET));
    uint32_t *starts = roots ? room_for(from, (size_t)rows * (ALPHABET + 1), sizeof *starts) : NULL;
    for (int row = 0; starts && row < rows; row++) {
        int64_t counts[ALPHABET];
        for (int i = 0; i < ALPHABET; i++) {
            const int64_t square = roots[row * ALPHABET + i] * roots[row * ALPHABET + i];
            counts[i] = square * square;
        }
        cumulate(counts, ALPHABET, starts + row * (ALPHABET + 1));
    }
    return starts;
}

/* A codebook's are by lattice and class, and a trellis's by class alone. */
static bool load_quantisers(const Loader *from, const char *name, bool by_lattice, Quantisers *q) {
    const int full[] = {LATTICE_COUNT, CLASSES, MAGNITUDES}, *shape = full + !by_lattice,
              axes = 1 + by_lattice;
    if (!(q->spacings = values_of(from, name, "spacings", INT16, axes, shape)) ||
        !(q->levels = values_of(from, name, "levels", INT16, axes + 1, shape)) ||
        !(q->costs = values_of(from, name, "costs", INT16, axes + 1, shape)))
        return false;
    for (int n = 0; n < (by_lattice ? LATTICE_COUNT : 1) * CLASSES; n++)
        if (q->spacings[n] < 1 << (LEVEL_BITS - 2))
            return impossible(from, name, "has an impossible spacing");
    return true;
}

/* Count each class's generators, find its first row of odds, and check all against each other. */
static bool lay_out_trellis(Trellis *t, const Array *odds, uint8_t *periods, uint8_t *first_odds) {
    t->memory = bits_in((unsigned)odds->shape[1]) - 1;
    if (!is_within(t->memory, LEAST_MEMORY, MOST_MEMORY) || odds->shape[1] != 1 << t->memory)
        return false;
    for (int kind = 0; kind < CLASSES; kind++) {
        const int16_t *generators = t->generators + kind * LONGEST_PERIOD;
        for (int n = 0; n < LONGEST_PERIOD; n++) periods[kind] += generators[n] != 0;
        for (int n = 0; n < periods[kind]; n++)
            if (periods[kind] == 1 || generators[n] >> t->memory != 1 || !(generators[n] & 1))
                return false;
        first_odds[kind + 1] = (uint8_t)(first_odds[kind] + imax(periods[kind] - 1, 0));
    }
    t->periods = periods;
    t->first_odds = first_odds;
    t->odds = odds->values;
    return odds->shape[0] == first_odds[CLASSES] && !memchr(t->odds, 0, odds->count);
}

static bool load_trellis(const Loader *from, const char *mode_name, Trellis *t) {
    char name[64];
    snprintf(name, sizeof name, "%s.trellis", mode_name);
    if (!lvq_model_find(from->model, name, "generators")) return true;
    const Array *odds =
        lvq_model_array(from->model, name, "odds", UINT8, SHAPE(ANY, ANY), from->error);
    uint8_t *layout = odds ? room_for(from, 2 * CLASSES + 1, 1) : NULL;
    return layout &&
           (t->generators =
                values_of(from, name, "generators", INT16, SHAPE(CLASSES, LONGEST_PERIOD))) &&
           (t->starts = load_tables(from, name, 2 * CLASSES)) &&
           (t->shifts = values_of(from, name, "shifts", UINT8, SHAPE(CLASSES))) &&
           load_quantisers(from, name, false, &t->quantisers) &&
           (lay_out_trellis(t, odds, layout, layout + CLASSES) ||
            impossible(from, name, "is impossible"));
}

static bool load_codebook(const Loader *from, const char *name, Codebook *book) {
    if (!(book->starts = load_tables(from, name, ROW_COUNT)) ||
        !(book->shifts = values_of(from, name, "shifts", UINT8, SHAPE(LATTICE_COUNT, CLASSES))) ||
        !(book->spreads = values_of(from, name, "spreads", INT8, SHAPE(LATTICE_COUNT, CLASSES))))
        return false;
    if (!book->is_exact)
        return load_quantisers(from, name, true, &book->quantisers) &&
               load_trellis(from, name, &book->trellis);
    int8_t *cubic_only = room_for(from, LATTICE_COUNT * CLASSES, 1);
    if (!cubic_only) return false;
    memcpy(cubic_only, book->spreads, LATTICE_COUNT * CLASSES);
    book->spreads = memset(cubic_only, -1, DENSE_LATTICES * CLASSES);
    return true;
}

static bool load_flag_odds(const Loader *from, const char *name, Mode *mode) {
    if (!lvq_model_find(from->model, name, "flags")) return true;
    if (!(mode->flag_odds = values_of(from, name, "flags", INT16, SHAPE(FLAG_CONTEXTS))))
        return false;
    for (int n = 0; n < FLAG_CONTEXTS; n++)
        if (mode->flag_odds[n] < 1)
            return impossible(from, name, "has flags with an impossible chance");
    return true;
}

static const Mode *load_mode(const Loader *from, ModeName which) {
    static const char *const NAMES[MODE_COUNT] = {"picture", "residual", "lossless"};
    Mode *mode = room_for(from, 1, sizeof *mode);
    if (!mode) return NULL;
    mode->codebook.is_exact = which == LOSSLESS_MODE;
    mode->wavelet = which == LOSSLESS_MODE ? INTERPOLATING : CDF_97;
    mode->dual = CDF_97_DUAL;
    const bool is_loaded = load_predictors(from, NAMES[which], mode) &&
                           load_codebook(from, NAMES[which], &mode->codebook) &&
                           load_flag_odds(from, NAMES[which], mode);
    return is_loaded ? mode : NULL;
}

Modes *lvq_modes_new(const Model *model, LvqError *error) {
    Modes *modes = calloc(1, sizeof *modes);
    if (modes && (modes->monitor = lvq_monitor_new())) {
        modes->model = model;
        return modes;
    }
    free(modes);
    fail_no_memory(error);
    return NULL;
}

void lvq_modes_free(Modes *modes) {
    if (!modes) return;
    lvq_monitor_free(modes->monitor);
    lvq_pool_free(&modes->pool);
    free(modes);
}

const Model *lvq_modes_model(const Modes *modes) { return modes->model; }

const Mode *lvq_mode(Modes *modes, ModeName name, LvqError *error) {
    lvq_monitor_enter(modes->monitor);
    if (!modes->loaded[name])
        modes->loaded[name] = load_mode(&(Loader){modes->model, &modes->pool, error}, name);
    const Mode *mode = modes->loaded[name];
    lvq_monitor_leave(modes->monitor);
    return mode;
}
