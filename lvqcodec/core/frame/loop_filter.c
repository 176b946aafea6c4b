#include "frame/loop_filter.h"

#include "base/threads.h"
#include "frame/convolution.h"

bool lvq_load_loop_filter(const Model *trained, LoopFilter *filter, LvqError *error) {
    int pairs = INPUT_PAIRS;
    for (int n = 0; n < FILTER_LAYERS; n++) {
        char name[] = "filter.0";
        name[sizeof name - 2] += (char)n;
        const Array *weights =
            lvq_model_array(trained, name, "weights", INT16, SHAPE(ANY, 3, 3, 2 * pairs), error);
        if (!weights) return false;
        const int outputs = weights->shape[0];
        if (outputs % 2 || outputs > 2 * MOST_FILTER_PAIRS ||
            (n == FILTER_LAYERS - 1 && outputs != 2 * OUTPUT_PAIRS))
            return lvq_fail(error, LVQ_BAD_MODEL, "the loop filter's layers do not fit together");
        const Array *biases =
            lvq_model_array(trained, name, "biases", INT16, SHAPE(FILTER_CASES, outputs), error);
        if (!biases) return false;
        filter->layers[n] = (FilterLayer){weights->values, biases->values, pairs, outputs};
        pairs = outputs / 2;
    }
    return true;
}

typedef struct {
    const LoopFilter *filter;
    const FilterInput *frame;
    int16_t *corrections;
    int count;
    bool had_memory[MOST_THREADS];
} Strips;

static void filter_strip(void *context, int number) {
    Strips *strips = context;
    const int rows = half_size(strips->frame).height;
    const int top = rows * number / strips->count, bottom = rows * (number + 1) / strips->count;
    strips->had_memory[number] =
        FILTER_KERNELS.convolve(strips->filter, strips->frame, top, bottom, strips->corrections);
}

bool lvq_find_corrections(const LoopFilter *filter, const FilterInput *frame, Team *team,
                          int16_t *corrections) {
    enum { LEAST_ROWS = 128 }; /* that are worth a thread */
    Strips strips = {filter,
                     frame,
                     corrections,
                     clipped(half_size(frame).height / LEAST_ROWS, 1, lvq_team_size(team)),
                     {0}};
    lvq_share_out(team, filter_strip, &strips, strips.count);
    for (int n = 0; n < strips.count; n++)
        if (!strips.had_memory[n]) return false;
    return true;
}
