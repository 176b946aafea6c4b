/* The model files of docs/format/model.md. A model never changes, so threads may share it. */
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

enum { MODEL_HASH_BYTES = 4, MOST_AXES = 8 };

typedef enum { INT8, UINT8, INT16, UINT16, INT32, UINT32, INT64 } ValueType;

typedef struct {
    const char *name;
    ValueType type;
    int axes, shape[MOST_AXES];
    size_t count;
    const void *values; /* aligned for their type */
} Array;

typedef struct Model Model;

/* Open a whole file, or a body that is unpacked already. Neither keeps the bytes. */
Model *lvq_model_from_file(const uint8_t *file, size_t size, LvqError *error);
Model *lvq_model_from_body(const uint8_t *body, size_t size, LvqError *error);
void lvq_model_free(Model *model);

const char *lvq_model_scheme(const Model *model);
/* These return NULL if there is none of that name. */
const char *lvq_model_setting(const Model *model, const char *name);
const Array *lvq_model_array(const Model *model, const char *name);
