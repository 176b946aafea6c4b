#include "model/file.h"

#include <stdlib.h>
#include <string.h>

#include "base/inflate.h"
#include "base/pool.h"
#include "model/sha256.h"

enum { MOST_BYTES = 64 << 20, MOST_INDEX_BYTES = 1 << 20, HEAD_BYTES = 9, ZLIB_HEAD_BYTES = 2 };

static const char *const TYPE_NAMES[] = {"|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8"};
static const size_t TYPE_BYTES[] = {1, 1, 2, 2, 4, 4, 8};

struct Model {
    Pool pool;
    const char **settings; /* their names */
    Array *arrays;
    int setting_count, array_count;
    Model *next_part;
    AskForArray *ask;
    void *asker;
};

/* The line of JSON, which has one fixed form. Its strings are ended in place. */
typedef struct {
    char *at;
    bool is_malformed;
} Index;

static bool accept(Index *index, const char *text) {
    if (index->is_malformed || strncmp(index->at, text, strlen(text))) return false;
    index->at += strlen(text);
    return true;
}

static void expect(Index *index, const char *text) {
    if (!accept(index, text)) index->is_malformed = true;
}

/* Escapes stay as they are: no name that matters has any. */
static const char *take_text(Index *index) {
    expect(index, "\"");
    char *start = index->at, *end = start;
    while (*end && *end != '"') end += end[0] == '\\' && end[1] ? 2 : 1;
    index->at = end;
    expect(index, "\"");
    if (index->is_malformed) return "";
    *end = '\0';
    return start;
}

static int take_length(Index *index) {
    int length = 0;
    if (*index->at < '0' || *index->at > '9') index->is_malformed = true;
    while (*index->at >= '0' && *index->at <= '9' && length <= MOST_BYTES)
        length = 10 * length + (*index->at++ - '0');
    return length;
}

/* Step to the next item of a list, and say whether there is one. */
static bool has_item(Index *index, const char *closing, int count) {
    if (accept(index, closing)) return false;
    if (count) expect(index, ",");
    return !index->is_malformed;
}

static Array take_description(Index *index) {
    Array array = {.count = 1};
    expect(index, "[");
    array.name = take_text(index);
    expect(index, ",");
    const char *type = take_text(index);
    while (array.type < INT64 && strcmp(type, TYPE_NAMES[array.type])) array.type++;
    if (strcmp(type, TYPE_NAMES[array.type])) index->is_malformed = true;
    expect(index, ",[");
    while (has_item(index, "]", array.axes) && array.axes < MOST_AXES) {
        const uint64_t count =
            array.count * (uint64_t)(array.shape[array.axes++] = take_length(index));
        array.count = count > MOST_BYTES ? MOST_BYTES + 1 : (size_t)count;
    }
    expect(index, "]");
    return array;
}

static bool parse(Model *model, Bytes body) {
    enum { LEAST_ITEM_BYTES = 5 };
    const size_t reach = body.size < MOST_INDEX_BYTES ? body.size : MOST_INDEX_BYTES;
    const uint8_t *end = reach ? memchr(body.data, '\n', reach) : NULL;
    if (!end) return false;
    Fields contents = {body};
    const Bytes line = take_bytes(&contents, (uint64_t)(end + 1 - body.data));
    Index index = {0};
    TAKE(&model->pool, index.at, line.size + 1);
    TAKE(&model->pool, model->settings, line.size / LEAST_ITEM_BYTES);
    TAKE(&model->pool, model->arrays, line.size / (2 * LEAST_ITEM_BYTES));
    if (model->pool.has_failed) return false;
    memcpy(index.at, line.data, line.size);
    expect(&index, "{\"scheme\":");
    take_text(&index);
    expect(&index, ",\"settings\":{");
    while (has_item(&index, "}", model->setting_count)) {
        model->settings[model->setting_count++] = take_text(&index);
        expect(&index, ":");
        take_text(&index);
    }
    expect(&index, ",\"arrays\":[");
    while (has_item(&index, "]", model->array_count)) {
        Array array = take_description(&index);
        const Bytes values = take_bytes(&contents, array.count * TYPE_BYTES[array.type]);
        void *aligned = lvq_pool_take(&model->pool, values.size, 1);
        if (index.is_malformed || contents.flaw || !aligned) return false;
        array.values = memcpy(aligned, values.data, values.size);
        model->arrays[model->array_count++] = array;
    }
    return accept(&index, "}\n");
}

static Model *fail_as_damaged(LvqError *error) {
    lvq_fail(error, LVQ_BAD_MODEL, "the model is truncated or damaged");
    return NULL;
}

Model *lvq_model_from_body(Bytes body, LvqError *error) {
    Model *model = calloc(1, sizeof *model);
    if (model && parse(model, body)) return model;
    if (model && !model->pool.has_failed) fail_as_damaged(error);
    else fail_no_memory(error);
    lvq_model_free(model);
    return NULL;
}

uint32_t lvq_model_hash(Bytes file) {
    return file.size < HEAD_BYTES ? 0 : big_endian((Bytes){file.data + 5, 4});
}

Model *lvq_model_from_file(Bytes file, bool checks_hash, LvqError *error) {
    const size_t skipped = HEAD_BYTES + ZLIB_HEAD_BYTES;
    if (file.size < skipped || memcmp(file.data, "\x8bLVM", 4)) {
        lvq_fail(error, LVQ_BAD_MODEL, "the file is not an lvqcodec model");
        return NULL;
    }
    if (file.data[4] < 1 || file.data[4] > 2) {
        lvq_fail(error, LVQ_BAD_MODEL, "the model is of version %d: try a newer decoder",
                 file.data[4]);
        return NULL;
    }
    uint8_t *unpacked;
    size_t size;
    const InflateStatus status = lvq_inflate((Bytes){file.data + skipped, file.size - skipped},
                                             MOST_BYTES, &unpacked, &size);
    const Bytes body = {unpacked, size};
    const bool is_whole =
        status == INFLATED && (!checks_hash || sha256_start(body) == lvq_model_hash(file));
    Model *model = is_whole ? lvq_model_from_body(body, error) : fail_as_damaged(error);
    if (status == INFLATE_NO_MEMORY) fail_no_memory(error);
    free(unpacked);
    return model;
}

void lvq_model_free(Model *model) {
    if (!model) return;
    lvq_model_free(model->next_part);
    lvq_pool_free(&model->pool);
    free(model);
}

void lvq_model_expect_parts(Model *model, AskForArray *ask, void *asker) {
    model->ask = ask;
    model->asker = asker;
}

bool lvq_model_add_part(Model *model, Bytes file, LvqError *error) {
    Model *part = lvq_model_from_file(file, true, error);
    if (!part) return false;
    part->next_part = model->next_part;
    model->next_part = part;
    return true;
}

bool lvq_model_has_setting(const Model *model, const char *name) {
    for (int n = 0; n < model->setting_count; n++)
        if (!strcmp(model->settings[n], name)) return true;
    return false;
}

const Array *lvq_model_find(const Model *model, const char *prefix, const char *name) {
    const size_t length = strlen(prefix);
    for (int n = model->array_count - 1; n >= 0; n--) {
        const char *own = model->arrays[n].name;
        if (!strncmp(own, prefix, length) && own[length] == '.' && !strcmp(own + length + 1, name))
            return &model->arrays[n];
    }
    return model->next_part ? lvq_model_find(model->next_part, prefix, name) : NULL;
}

const Array *lvq_model_array(const Model *model, const char *prefix, const char *name,
                             ValueType type, int axes, const int *shape, LvqError *error) {
    const Array *array = lvq_model_find(model, prefix, name);
    bool fits = array && array->type == type && array->axes == axes;
    for (int axis = 0; fits && axis < axes; axis++)
        fits = shape[axis] == ANY || shape[axis] == array->shape[axis];
    if (fits) return array;
    if (!array && model->ask) model->ask(model->asker, prefix);
    lvq_fail(error, LVQ_BAD_MODEL, "the model is damaged: its array %s.%s is missing or malformed",
             prefix, name);
    return NULL;
}
