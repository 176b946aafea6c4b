#include "motion/syntax.h"

#include "motion/rows.h"
#include "motion/temporal.h"
#include "motion/tree.h"

static MotionTools code_tools(RangeCoder *coder, MotionTables *tables, const Field *field,
                              MotionTools wanted) {
    const int family = family_of(field);
    MotionTools tools = {.overlapped =
                             code_adaptive(coder, &tables->overlapped[family], wanted.overlapped)};
    if (field->references > 1 &&
        code_adaptive(coder, &tables->has_bi_weight[family], wanted.bi_weight != 0)) {
        const int negatives = BI_WEIGHT_UNIT - 1; /* zero has no symbol */
        const int symbol = code_adaptive(coder, &tables->bi_weight,
                                         negatives + wanted.bi_weight - (wanted.bi_weight > 0));
        tools.bi_weight = symbol - negatives + (symbol >= negatives);
    }
    bool is_moved = false;
    for (int n = 0; n < GLOBAL_TERMS; n++) {
        tools.global_motion[n] = wanted.global_motion[n];
        is_moved |= wanted.global_motion[n] != 0;
    }
    if (code_adaptive(coder, &tables->has_global_motion[family], is_moved))
        code_signed(coder, tables->global_motion, 2, tools.global_motion, GLOBAL_TERMS);
    return tools;
}

bool lvq_code_motion(RangeCoder *coder, MotionTables *tables, const Features *features,
                     MotionJob job, Field *field, LvqError *error) {
    field->tools = (MotionTools){.overlapped = true};
    if (features->motion_tools)
        field->tools =
            code_tools(coder, tables, field, job.wanted ? job.wanted->tools : field->tools);
    Motion *temporal = malloc((size_t)field->rows * (size_t)field->columns * sizeof *temporal);
    if (!temporal) return fail_no_memory(error);
    lvq_project(job.parent, job.gap, field, temporal);
    lvq_add_global_motion(field, features->affine_motion, temporal);
    field->temporal = temporal;
    bool is_coded;
    if (features->affine_motion) {
        lvq_code_tree(coder, &tables->odds, job.parent, job.wanted, field);
        is_coded = check_coder(coder, error);
    } else {
        is_coded =
            lvq_read_rows(coder, tables, features->motion_contexts, job.parent, field, error);
    }
    field->temporal = NULL;
    free(temporal);
    return is_coded;
}
