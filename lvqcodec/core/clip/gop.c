#include "clip/gop.h"

enum { RECENT_FRAMES = 2, LONG_TERM_FRAMES = 3, LATEST_TIME = 1 << 30 };

static bool holds(Times list, int time) {
    for (int n = 0; n < list.count; n++)
        if (list.times[n] == time) return true;
    return false;
}

static void append(Times *list, int time) {
    if (list->count < MOST_REFERENCES && !holds(*list, time)) list->times[list->count++] = time;
}

/* Put a time first, and keep at most so many. */
static Times headed_by(int time, Times list, int most) {
    Times result = {1, {time}};
    for (int n = 0; n < list.count && result.count < most; n++)
        result.times[result.count++] = list.times[n];
    return result;
}

static Times p_references(const GopCoder *gops) {
    Times references = gops->recent;
    for (int n = 0; n < gops->long_term.count; n++) append(&references, gops->long_term.times[n]);
    return references;
}

static void remember(GopCoder *gops, FramePlace place) {
    gops->recent = headed_by(place.time, gops->recent, RECENT_FRAMES);
    if (place.long_term) gops->long_term = headed_by(place.time, gops->long_term, LONG_TERM_FRAMES);
}

/* Put the present scene aside, and go back to an earlier one or start with nothing. */
static void cut(GopCoder *gops, int start) {
    Times recalled = {0}, others = {0};
    for (int n = 0; n < gops->scenes.count; n++)
        append(n == start - CUTS_BACK ? &recalled : &others, gops->scenes.times[n]);
    gops->scenes = headed_by(gops->recent.times[0], others, EARLIER_SCENES);
    gops->recent = gops->long_term = recalled;
}

GopHeader lvq_start_key_frame(GopCoder *gops, const Features *features) {
    *gops = (GopCoder){.features = *features, .end = 1};
    gops->starts = TABLE(8, 1 << 10, 60, 2, 1, 1, 1);
    gops->repeats[0] = TABLE(8, 1 << 10, 127, 1);
    gops->repeats[1] = gops->repeats[2] = TABLE(8, 1 << 10, 4, 4);
    gops->repeats[3] = TABLE(8, 1 << 10, 2, 6);
    gops->sequential = TABLE(8, 1 << 10, 15, 1);
    gops->disposable = gops->off_centre = TABLE(8, 1 << 10, 63, 1);
    fill_tables(gops->long_terms, LONGEST_SHORT_TERM_RUN + 1, TABLE(8, 1 << 9, 2, 1));
    return (GopHeader){.length = 1};
}

bool lvq_code_gop_header(RangeCoder *coder, GopCoder *gops, GopHeader *header, LvqError *error) {
    const GopHeader wanted = *header;
    const Features *features = &gops->features;
    *header = (GopHeader){.length = 1, .sequential = features->low_delay};
    if (!features->low_delay)
        header->length += (int)code_number(coder, LONGEST_GOP, wanted.length - 1);
    int frames = header->length;
    for (int n = 0; features->gop_tools && n < header->length; n++) {
        const int repeat =
            code_adaptive(coder, &gops->repeats[gops->latest_repeats], wanted.repeats >> n & 1);
        gops->latest_repeats = (2 * gops->latest_repeats + repeat) % 4;
        header->repeats |= (uint32_t)repeat << n;
        frames -= repeat;
    }
    if (features->gop_tools && frames) {
        header->start = code_adaptive(coder, &gops->starts, wanted.start);
        if (!features->low_delay)
            header->sequential = code_adaptive(coder, &gops->sequential, wanted.sequential);
    }
    if (!check_coder(coder, error)) return false;
    if (header->start - CUTS_BACK >= gops->scenes.count)
        return fail_damaged(error, "it cuts back to a scene that is not there");
    if (gops->end > LATEST_TIME)
        return lvq_fail(error, LVQ_TOO_LARGE,
                        "the clip has too many frames between two key frames");
    gops->end += frames;
    gops->is_sequential = header->sequential;
    gops->before_cut = header->sequential || !frames ? (Times){0} : p_references(gops);
    if (header->start != CONTINUES) cut(gops, header->start);
    return true;
}

static FramePlace code_sequential_frame(RangeCoder *coder, GopCoder *gops, FrameWish wish) {
    FramePlace place = {.time = gops->next++, .long_term = true, .references = p_references(gops)};
    if (place.references.count) {
        place.long_term = false;
        if (gops->features.gop_tools && code_adaptive(coder, &gops->disposable, wish.disposable))
            return place;
        const int run = imin(place.time - 1 - gops->long_term.times[0], LONGEST_SHORT_TERM_RUN);
        place.long_term = code_adaptive(coder, &gops->long_terms[run], wish.long_term);
    }
    remember(gops, place);
    return place;
}

static void leave_for_later(GopCoder *gops, Interval interval) {
    if (interval.future.times[0] - interval.after > 1)
        gops->intervals[gops->interval_count++] = interval;
}

/* The last frame comes first. Even an intra frame may end a fade from the past. */
static FramePlace take_last_frame(GopCoder *gops) {
    const FramePlace place = {
        .time = gops->end - 1, .long_term = true, .references = p_references(gops)};
    const Times past = place.references.count ? place.references : gops->before_cut;
    leave_for_later(gops, (Interval){gops->next - 1, 1, past, {1, {place.time}}});
    remember(gops, place);
    gops->next = gops->end;
    gops->before_cut = (Times){0};
    return place;
}

static FramePlace code_b_frame(RangeCoder *coder, GopCoder *gops, FrameWish wish) {
    const Interval interval = gops->intervals[--gops->interval_count];
    const Times past = interval.past, future = interval.future;
    const int first = interval.after + 1, choices = future.times[0] - first;
    int time = (interval.after + future.times[0]) / 2;
    if (gops->features.gop_tools && choices > 1 &&
        code_adaptive(coder, &gops->off_centre, wish.time != time))
        time = first + (int)code_number(coder, choices, wish.time - first);
    Times references = {2, {past.times[0], future.times[0]}};
    if (past.count > 1) references.times[references.count++] = past.times[1];
    if (future.count > 1) references.times[references.count++] = future.times[1];
    leave_for_later(gops, (Interval){time, interval.layer + 1, headed_by(time, past, 2), future});
    leave_for_later(
        gops, (Interval){interval.after, interval.layer + 1, past, headed_by(time, future, 2)});
    return (FramePlace){time, interval.layer, false, references};
}

void lvq_next_frame_bounds(const GopCoder *gops, int *after, int *before) {
    if (gops->interval_count) {
        const Interval *interval = &gops->intervals[gops->interval_count - 1];
        *after = interval->after;
        *before = interval->future.times[0];
    } else {
        *before = gops->is_sequential ? gops->next + 1 : gops->end;
        *after = *before - 2;
    }
}

FramePlace lvq_code_next_frame(RangeCoder *coder, GopCoder *gops, FrameWish wish) {
    if (gops->interval_count) return code_b_frame(coder, gops, wish);
    return gops->is_sequential ? code_sequential_frame(coder, gops, wish) : take_last_frame(gops);
}

bool lvq_is_reference(const GopCoder *gops, int time) {
    for (int n = 0; n < gops->interval_count; n++)
        if (holds(gops->intervals[n].past, time) || holds(gops->intervals[n].future, time))
            return true;
    return holds(gops->recent, time) || holds(gops->long_term, time) || holds(gops->scenes, time) ||
           holds(gops->before_cut, time);
}
