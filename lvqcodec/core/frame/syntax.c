#include "frame/syntax.h"

enum { UNIT_CHROMA_GAIN = 1 << CHROMA_GAIN_BITS, STEP_REACH = 8, STEP_ESCAPE = 2 * STEP_REACH + 1 };

void lvq_start_frame_syntax(FrameSyntax *syntax, const Features *features, bool can_be_lossless) {
    *syntax = (FrameSyntax){
        .features = *features, .can_be_lossless = can_be_lossless, .chroma_gain = UNIT_CHROMA_GAIN};
    syntax->new_gain = TABLE(4, 1 << 9, 31, 1);
    syntax->weighted[0] = TABLE(4, 1 << 8, 31, 1);
    syntax->weighted[1] = TABLE(4, 1 << 8, 4, 12);
    syntax->this_weighted = TABLE(4, 1 << 8, 6, 10);
    syntax->precision = TABLE(1, 1 << 6, 1, 1, 1, 1);
    syntax->weight_classes[0] = TABLE(2, 1 << 8, 2, 3, 4, 4, 3, 2, 1, 1, 1, 1);
    syntax->weight_classes[1] = TABLE(2, 1 << 8, 6, 4, 4, 3, 2, 2, 1, 1, 1, 1);
    syntax->chroma_weighted = TABLE(4, 1 << 8, 8, 8);
    syntax->lossless[0] = TABLE(64, 1 << 16, 32, 1);
    syntax->lossless[1] = TABLE(64, 1 << 16, 1, 32);
    fill_tables(syntax->intra_blocks, 2, TABLE(16, 1 << 9, 15, 1));
    syntax->strengths[0] = TABLE(4, 1 << 8, 2, 4, 6, 8, 2);
    syntax->strengths[1] = TABLE(4, 1 << 8, 8, 4, 4, 4, 2);
    syntax->step = TABLE(4, 1 << 9, 1, 1, 1, 2, 2, 3, 4, 6, 40, 6, 4, 3, 2, 2, 1, 1, 1, 2);
    for (int role = 0; role < ROLES; role++) {
        syntax->rungs[role] = -1;
        syntax->extent[role] = TABLE(8, 1 << 8, 4, 2, 4);
        fill_tables(syntax->filtered[role], 2, TABLE(8, 1 << 8, 4, 4));
    }
}

static Weight code_weight(RangeCoder *coder, FrameSyntax *syntax, Weight wanted) {
    if (!code_adaptive(coder, &syntax->this_weighted, has_effect(wanted))) return (Weight){0};
    int precision = 0;
    while (precision < WEIGHT_PRECISIONS - 1 && !((wanted.change | wanted.offset) >> precision & 1))
        precision++;
    const int unit = 1 << code_adaptive(coder, &syntax->precision, precision);
    int numbers[] = {wanted.change / unit, wanted.offset / unit};
    code_signed(coder, syntax->weight_classes, 1, numbers, 2);
    return (Weight){numbers[0] * unit, numbers[1] * unit,
                    code_adaptive(coder, &syntax->chroma_weighted, wanted.chroma)};
}

FrameHeader lvq_code_frame_header(RangeCoder *coder, FrameSyntax *syntax, const FramePlace *place,
                                  FrameHeader wanted) {
    const int references = place->references.count;
    bool has_gain = !references;
    if (references && !place->layer && syntax->features.gain_changes)
        has_gain =
            code_adaptive(coder, &syntax->new_gain, wanted.chroma_gain != syntax->chroma_gain);
    if (has_gain)
        syntax->chroma_gain =
            UNIT_CHROMA_GAIN +
            (int)code_number(coder, CHROMA_GAINS, wanted.chroma_gain - UNIT_CHROMA_GAIN);
    FrameHeader header = {.chroma_gain = syntax->chroma_gain};
    if (!references || !syntax->features.reference_weights) return header;
    bool is_weighted = false;
    for (int n = 0; n < references; n++) is_weighted |= has_effect(wanted.weights[n]);
    syntax->was_weighted =
        code_adaptive(coder, &syntax->weighted[syntax->was_weighted], is_weighted);
    for (int n = 0; syntax->was_weighted && n < references; n++)
        header.weights[n] = code_weight(coder, syntax, wanted.weights[n]);
    return header;
}

/* The first at or above a step, or else the top one. */
static int rung_of_step(int32_t step) {
    int rung = 0;
    while (rung < RUNGS - 1 && step_of_rung(rung) < step) rung++;
    return rung;
}

static bool code_intra_step(RangeCoder *coder, FrameSyntax *syntax, int32_t *step,
                            LvqError *error) {
    const uint32_t code = (uint32_t)code_number(coder, 1 << 16, *step ? pack_step(*step) : 0);
    if (!code) return fail_damaged(error, "its step is out of range");
    if (!unpack_step(code, step, error)) return false;
    syntax->latest_rung = rung_of_step(2 * *step);
    return true;
}

static int32_t code_ladder_step(RangeCoder *coder, FrameSyntax *syntax, int role, int32_t wanted) {
    const int lowest = usual_rung(syntax, role) - STEP_REACH;
    int rung = rung_of_step(wanted);
    const bool is_near = rung >= lowest && rung < lowest + STEP_ESCAPE;
    const int symbol = code_adaptive(coder, &syntax->step, is_near ? rung - lowest : STEP_ESCAPE);
    rung = symbol == STEP_ESCAPE ? (int)code_number(coder, RUNGS, rung)
                                 : (lowest + symbol + RUNGS) % RUNGS;
    syntax->latest_rung = syntax->rungs[role] = rung;
    return step_of_rung(rung);
}

bool lvq_code_residual_header(RangeCoder *coder, FrameSyntax *syntax, int role,
                              ResidualHeader *header, LvqError *error) {
    const ResidualHeader wanted = *header;
    *header = (ResidualHeader){
        .lossless = code_adaptive(coder, &syntax->lossless[role == ALPHA_ROLE], wanted.lossless)};
    if (header->lossless && !syntax->can_be_lossless)
        return fail_damaged(error, "its scheme is never lossless");
    header->extent = code_adaptive(coder, &syntax->extent[role], wanted.extent);
    if (syntax->features.intra_blocks && role != ALPHA_ROLE)
        header->has_intra_blocks = code_adaptive(coder, &syntax->intra_blocks[role == INTRA_ROLE],
                                                 wanted.has_intra_blocks);
    if (header->lossless) return check_coder(coder, error);
    if (syntax->features.loop_filter &&
        code_adaptive(coder, &syntax->filtered[role][header->extent > 0], is_filtered(&wanted)))
        for (int n = 0; n < 2; n++)
            header->strengths[n] = strength_of(
                code_adaptive(coder, &syntax->strengths[n], imax(wanted.strengths[n] - 1, 0)));
    if (header->extent || is_filtered(header)) {
        header->step = wanted.step;
        if (role != INTRA_ROLE) header->step = code_ladder_step(coder, syntax, role, wanted.step);
        else if (!code_intra_step(coder, syntax, &header->step, error)) return false;
    }
    return check_coder(coder, error);
}
