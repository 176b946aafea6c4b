#include "picture/dpcm.h"

#include "entropy/adaptive.h"

/* Numbers under adaptive odds */

enum {
    MOST_CLASS = 32, /* a magnitude's class is its bit length */
    RISES = 6,
    FALLS = 4,
    TOP_BITS = 3,
    FIRST_RISE = 1,
    FIRST_FALL = FIRST_RISE + RISES,
    FIRST_TOP_BIT = FIRST_FALL + FALLS,
    DECISIONS = FIRST_TOP_BIT + TOP_BITS,
    SLOWEST_RATE = 512,
    LEAST_FREQUENCY = 64,
};

/* It starts as zeros. */
typedef struct {
    int32_t lean; /* the frequency of 1, less half the total */
    int32_t seen;
} Odds;

/* A number is coded under the mean of two sets of odds. */
typedef struct {
    Odds *first, *second; /* DECISIONS of each */
    Odds *sign;
    int expected_class;
} NumberContext;

static inline int bit_length(uint64_t number) {
    return number >> 30 ? 30 + bits_in((unsigned)(number >> 30)) : bits_in((unsigned)number);
}

static inline int64_t size_of(int64_t number) { return number < 0 ? -number : number; }

static inline int64_t within(int64_t value, int64_t least, int64_t most) {
    return value < least ? least : value > most ? most : value;
}

static inline void learn(Odds *odds, int bit) {
    const int32_t aim = TOTAL / 2 - LEAST_FREQUENCY;
    odds->lean += ((bit ? aim : -aim) - odds->lean) / (odds->seen + 2);
    if (odds->seen + 2 < SLOWEST_RATE) odds->seen++;
}

static inline int decide(RangeCoder *coder, const NumberContext *context, int decision, int bit) {
    Odds *first = &context->first[decision], *second = &context->second[decision];
    bit = code_bit(coder, (uint32_t)(TOTAL / 2 + ((first->lean + second->lean) >> 1)), bit);
    learn(first, bit);
    learn(second, bit);
    return bit;
}

/* Walk up or down from the expected class. */
static inline int code_class(RangeCoder *coder, const NumberContext *context, int wanted) {
    const int start = context->expected_class;
    int found = start;
    if (!start || decide(coder, context, 0, wanted >= start)) {
        while (found < MOST_CLASS &&
               decide(coder, context, FIRST_RISE + imin(found - start, RISES - 1), wanted > found))
            found++;
        return found;
    }
    found--;
    while (found &&
           decide(coder, context, FIRST_FALL + imin(start - 1 - found, FALLS - 1), wanted < found))
        found--;
    return found;
}

static inline int64_t code_integer(RangeCoder *coder, const NumberContext *context,
                                   int64_t number) {
    const int64_t wanted = size_of(number);
    const int found = code_class(coder, context, bit_length((uint64_t)wanted));
    if (!found) return 0;
    int64_t size = 1;
    if (found > 1) {
        const int64_t rest = (int64_t)1 << (found - 2);
        const int decision =
            FIRST_TOP_BIT + clipped(found - context->expected_class, 0, TOP_BITS - 1);
        size = (2 + decide(coder, context, decision, (wanted & rest) != 0)) * rest;
        size += code_number(coder, rest, wanted & (rest - 1));
    }
    const int is_negative =
        code_bit(coder, (uint32_t)(TOTAL / 2 + context->sign->lean), number < 0);
    learn(context->sign, is_negative);
    return is_negative ? -size : size;
}

/* Prediction */

typedef struct {
    int down, across;
} Offset;

static const Offset OWN_TAPS[DPCM_OWN_INPUTS] = {{-1, 0}, {-1, -1}, {-1, 1}, {0, -2},
                                                 {-2, 0}, {-1, -2}, {-1, 2}, {-2, -1},
                                                 {-2, 1}, {-2, -2}, {-2, 2}};
static const Offset GUIDE_TAPS[DPCM_GUIDE_INPUTS - 1] = {{0, 0}, {-1, 0}, {-1, -1}, {-1, 1}, {0, 1},
                                                         {1, 0}, {1, -1}, {1, 1},   {0, -2}};
enum { TAP_REACH = 2 };

/* An input is a tap of one channel less the anchor of one. The anchor is the sample to the left,
 * or in the first column the one above. */
typedef struct {
    const uint32_t *tapped, *anchored;
    Offset offset;
    bool taps_anchor; /* in the place of the offset */
    int64_t weight;
} Input;

/* Return their number. */
static int list_inputs(const Dpcm *job, int channel, Input *inputs) {
    const uint32_t *own = job->samples + channel;
    const uint32_t *guides[] = {job->reference ? job->reference + channel : NULL,
                                channel > 0 ? own - 1 : NULL,
                                channel > 0 && job->reference ? job->reference + channel - 1 : NULL,
                                channel > 1 ? own - 2 : NULL};
    int count = 0;
    for (int n = 0; n < DPCM_OWN_INPUTS; n++) inputs[count++] = (Input){own, own, OWN_TAPS[n]};
    for (size_t g = 0; g < sizeof guides / sizeof *guides; g++) {
        if (!guides[g]) continue;
        inputs[count++] = (Input){guides[g], own, .taps_anchor = true};
        for (int n = 0; n < DPCM_GUIDE_INPUTS - 1; n++)
            inputs[count++] = (Input){guides[g], guides[g], GUIDE_TAPS[n]};
    }
    return count;
}

/* Where a sample lies. The first of all has no anchor, which then counts as 0. */
typedef struct {
    Shape shape;
    int y, x;
    ptrdiff_t row_pitch, pixel_pitch, place, anchor;
    bool is_inner; /* all its taps lie within the shape */
} Site;

static inline Site site_of(const Dpcm *job, int y, int x) {
    const ptrdiff_t pixel = job->channels, row = pixel * job->shape.width;
    const ptrdiff_t place = y * row + x * pixel;
    const bool is_inner = y >= TAP_REACH && y + 1 < job->shape.height && x >= TAP_REACH &&
                          x + TAP_REACH < job->shape.width;
    return (Site){job->shape, y, x, row, pixel, place, place - (x ? pixel : row), is_inner};
}

static inline int64_t anchor_of(const uint32_t *channel, const Site *site) {
    return site->place ? channel[site->anchor] : 0;
}

/* A tap outside the shape gives the anchor. */
static inline int64_t tap_of(const uint32_t *channel, const Site *site, Offset offset) {
    const int y = site->y + offset.down, x = site->x + offset.across;
    if (!site->is_inner && (y < 0 || y >= site->shape.height || x < 0 || x >= site->shape.width))
        return anchor_of(channel, site);
    return channel[site->place + offset.down * site->row_pitch + offset.across * site->pixel_pitch];
}

static inline int64_t value_of(const Input *input, const Site *site) {
    const int64_t tap = input->taps_anchor ? anchor_of(input->tapped, site)
                                           : tap_of(input->tapped, site, input->offset);
    return tap - anchor_of(input->anchored, site);
}

int64_t lvq_dpcm_inputs(const Dpcm *job, int channel, int y, int x, int64_t *values) {
    Input inputs[DPCM_MOST_INPUTS];
    const int count = list_inputs(job, channel, inputs);
    const Site site = site_of(job, y, x);
    for (int n = 0; n < DPCM_MOST_INPUTS; n++)
        values[n] = n < count ? value_of(&inputs[n], &site) : 0;
    return anchor_of(job->samples + channel, &site);
}

/* Contexts */

enum { OCTAVES = 37, TEXTURES = 6, MARGIN = 2 };

typedef struct {
    Odds by_errors[2 * OCTAVES][DECISIONS], by_texture[OCTAVES][TEXTURES][DECISIONS];
    Odds signs[3][3];
    Odds of_weights[2][DECISIONS], signs_of_weights;
    /* The indices of the last three rows, with zeros around. */
    int64_t *rows[3];
    /* The size of each pixel's index in the channel before. */
    uint32_t *earlier_sizes;
} Statistics;

static inline int sign_of(int64_t number) { return (number > 0) - (number < 0); }

/* How much the samples nearby vary: those of the reference, if there is one. */
static inline int64_t texture_at(const Dpcm *job, int channel, const Site *site) {
    if (job->reference) {
        const uint32_t *guide = job->reference + channel;
        const int64_t middle = guide[site->place];
        return size_of(middle - anchor_of(guide, site)) +
               size_of(middle - tap_of(guide, site, (Offset){-1, 0})) +
               size_of(middle - tap_of(guide, site, (Offset){0, 1})) +
               size_of(middle - tap_of(guide, site, (Offset){1, 0}));
    }
    const uint32_t *own = job->samples + channel;
    const int64_t above = tap_of(own, site, (Offset){-1, 0}),
                  corner = tap_of(own, site, (Offset){-1, -1});
    return size_of(anchor_of(own, site) - corner) + size_of(above - corner) +
           size_of(above - tap_of(own, site, (Offset){-1, 1}));
}

static inline NumberContext context_at(Statistics *statistics, int x, uint32_t earlier_size,
                                       int64_t texture, int64_t bin) {
    const int64_t *here = statistics->rows[0] + x, *above = statistics->rows[1] + x;
    const int64_t errors = 2 * (size_of(here[-1]) + size_of(above[0]) + earlier_size) +
                           size_of(above[-1]) + size_of(above[1]) + size_of(here[-2]) +
                           size_of(above[-2]) + size_of(above[2]) + size_of(statistics->rows[2][x]);
    const int octave = bit_length((uint64_t)errors);
    const int upper_half = octave > 1 ? (int)(errors >> (octave - 2) & 1) : 0;
    const int roughness =
        bit_length((uint64_t)(4 * texture)) - bit_length((uint64_t)bin) - imax(octave - 3, 0);
    return (NumberContext){statistics->by_errors[2 * octave + upper_half],
                           statistics->by_texture[octave][clipped(roughness, 0, TEXTURES - 1)],
                           &statistics->signs[1 + sign_of(here[-1])][1 + sign_of(above[0])],
                           clipped(octave - 4, 0, MOST_CLASS)};
}

/* The traversal */

/* Keep only the inputs that have a weight, and return their number. */
static int code_weights(RangeCoder *coder, Statistics *statistics, const Dpcm *job, int channel,
                        Input *inputs) {
    const NumberContext context = {statistics->of_weights[0], statistics->of_weights[1],
                                   &statistics->signs_of_weights, 0};
    const int count = list_inputs(job, channel, inputs);
    int kept = 0;
    for (int n = 0; n < count; n++) {
        const int32_t wanted = job->weights ? job->weights[channel * DPCM_MOST_INPUTS + n] : 0;
        inputs[n].weight =
            within(code_integer(coder, &context, wanted), -DPCM_MOST_WEIGHT, DPCM_MOST_WEIGHT);
        if (inputs[n].weight) inputs[kept++] = inputs[n];
    }
    return kept;
}

static void start_row(Statistics *statistics) {
    int64_t *oldest = statistics->rows[2];
    statistics->rows[2] = statistics->rows[1];
    statistics->rows[1] = statistics->rows[0];
    statistics->rows[0] = oldest;
}

static void code_channel(RangeCoder *coder, Statistics *statistics, const Dpcm *job, int channel,
                         int64_t bound) {
    Input inputs[DPCM_MOST_INPUTS];
    const int count = code_weights(coder, statistics, job, channel, inputs);
    const int64_t bin = 2 * bound + 1;
    uint32_t *own = job->samples + channel, *earlier_size = statistics->earlier_sizes;
    for (int y = 0; y < job->shape.height; y++) {
        start_row(statistics);
        for (int x = 0; x < job->shape.width; x++, earlier_size++) {
            const Site site = site_of(job, y, x);
            int64_t sum = 1 << (DPCM_WEIGHT_BITS - 1), index = 0;
            for (int n = 0; n < count; n++) sum += inputs[n].weight * value_of(&inputs[n], &site);
            const int64_t guess =
                within(anchor_of(own, &site) + (sum >> DPCM_WEIGHT_BITS), 0, job->maximum);
            if (coder->direction != READING)
                index = divided_down(own[site.place] - guess + bound, bin);
            const NumberContext context =
                context_at(statistics, x, *earlier_size, texture_at(job, channel, &site), bin);
            index = code_integer(coder, &context, index);
            own[site.place] = (uint32_t)within(guess + index * bin, 0, job->maximum);
            statistics->rows[0][x] = index;
            *earlier_size = (uint32_t)size_of(index);
        }
    }
}

void lvq_code_dpcm(RangeCoder *coder, const Dpcm *job) {
    const int64_t bound = code_digit(coder, 1 << DIGIT_BITS, job->bound);
    Pool pool = {0};
    uint32_t *sizes;
    TAKE(&pool, sizes, area_of(job->shape));
    for (int channel = 0; channel < job->channels; channel++) {
        const size_t length = (size_t)job->shape.width + 2 * MARGIN;
        Statistics *statistics;
        int64_t *rows;
        if (!TAKE(&pool, statistics, 1) || !TAKE(&pool, rows, 3 * length)) break;
        for (size_t n = 0; n < 3; n++) statistics->rows[n] = rows + n * length + MARGIN;
        statistics->earlier_sizes = sizes;
        code_channel(coder, statistics, job, channel, bound);
    }
    if (coder->failure == DAMAGED) coder->failure = SOUND;
    if (pool.has_failed) coder->failure = OUT_OF_MEMORY;
    lvq_pool_free(&pool);
}

static void widen(const Image *image, uint32_t *wide) {
    for (int y = 0; y < image->shape.height; y++)
        for (int x = 0; x < image->shape.width; x++)
            for (int k = 0; k < image->channels; k++)
                *wide++ = (uint32_t)sample_at(image, place_in(image, y, x) + k);
}

static void copy_back(const uint32_t *wide, const Image *image) {
    for (int y = 0; y < image->shape.height; y++)
        for (int x = 0; x < image->shape.width; x++)
            for (int k = 0; k < image->channels; k++)
                set_sample(image, place_in(image, y, x) + k, (int)*wide++);
}

bool lvq_read_dpcm(Bytes data, const Image *reference, const Image *image, LvqError *error) {
    const size_t count = area_of(image->shape) * image->channels;
    Dpcm job = {image->shape, image->channels, (uint32_t)image->maximum};
    Pool pool = {0};
    uint32_t *guide = NULL;
    RangeCoder coder;
    start_coder(&coder, READING, data.data, data.size);
    if (reference && TAKE(&pool, guide, count)) widen(reference, guide);
    job.reference = guide;
    if (TAKE(&pool, job.samples, count)) {
        lvq_code_dpcm(&coder, &job);
        copy_back(job.samples, image);
    } else {
        coder.failure = OUT_OF_MEMORY;
    }
    lvq_pool_free(&pool);
    return check_coder(&coder, error);
}
