#include "stream/context.h"

#include "base/threads.h"
#include "picture/picture.h"

LvqContext *lvq_context_new(void) {
    LvqContext *context = malloc(sizeof *context);
    if (context)
        *context = (LvqContext){
            .threads = 1, .max_pixels = UINT64_MAX, .max_memory = UINT64_MAX, .adds_grain = true};
    return context;
}

static void free_model(OpenModel *open) {
    if (open->modes) lvq_modes_free(open->modes);
    lvq_model_free(open->model);
    free(open);
}

void lvq_context_free(LvqContext *context) {
    if (!context) return;
    for (OpenModel *open = context->models, *next; open; open = next) {
        next = open->next;
        free_model(open);
    }
    for (int n = 0; n < CLIP_ARRAY_FILES; n++) lvq_model_free(context->clip_arrays[n]);
    free(context);
}

LvqStatus lvq_set(LvqContext *context, LvqSetting setting, uint64_t value, LvqError *error) {
    if (setting == LVQ_THREADS && value)
        context->threads = value < MOST_THREADS ? (int)value : MOST_THREADS;
    else if (setting == LVQ_REDUCE && value <= MOST_REDUCE) context->reduce = (int)value;
    else if (setting == LVQ_MAX_PIXELS && value) context->max_pixels = value;
    else if (setting == LVQ_MAX_MEMORY && value) context->max_memory = value;
    else if (setting == LVQ_GRAIN && value <= 1) context->adds_grain = value;
    else
        return lvq_fail(error, LVQ_BAD_CALL, "the setting cannot have the value %llu",
                        (unsigned long long)value),
               LVQ_BAD_CALL;
    return LVQ_OK;
}

static Modes *open_model(LvqContext *context, Bytes file, bool checks_hash, LvqError *error) {
    OpenModel *open = calloc(1, sizeof *open);
    if (!open) return fail_no_memory(error), NULL;
    open->model = lvq_model_from_file(file, checks_hash, error);
    open->modes = open->model ? lvq_modes_new(open->model, error) : NULL;
    if (!open->modes) {
        free_model(open);
        return NULL;
    }
    open->hash = lvq_model_hash(file);
    open->next = context->models;
    context->models = open;
    return open->modes;
}

LvqStatus lvq_add_model(LvqContext *context, const void *file, size_t size, LvqError *error) {
    return open_model(context, (Bytes){file, size}, true, error) ? LVQ_OK : error->status;
}

Modes *lvq_find_modes(LvqContext *context, uint32_t hash, LvqError *error) {
    for (const OpenModel *open = context->models; open; open = open->next)
        if (open->hash == hash) return open->modes;
    for (const Bytes *file = lvq_built_in_models; file->size; file++)
        if (lvq_model_hash(*file) == hash) return open_model(context, *file, false, error);
    lvq_fail(error, LVQ_BAD_MODEL, "the stream needs the lvq model %08lx, which is not built in",
             (unsigned long)hash);
    return NULL;
}

const Model *lvq_clip_arrays(LvqContext *context, int which, LvqError *error) {
    Model **arrays = &context->clip_arrays[which];
    if (!*arrays) *arrays = lvq_model_from_file(lvq_built_in_clip_arrays[which], false, error);
    return *arrays;
}
