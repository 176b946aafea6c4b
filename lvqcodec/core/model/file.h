/* The model files of docs/format/model.md. A model never changes, so threads may share it. */
#pragma once
#include "base/fields.h"

enum { MOST_AXES = 8, ANY = -1 };

typedef enum { INT8, UINT8, INT16, UINT16, INT32, UINT32, INT64 } ValueType;

typedef struct {
    const char *name;
    ValueType type;
    int axes, shape[MOST_AXES];
    size_t count;
    const void *values; /* aligned for their type */
} Array;

typedef struct Model Model;

/* Return the hash that a file states, or 0 if it is too short for one. */
uint32_t lvq_model_hash(Bytes file);

/* Open a whole file, or a body that is unpacked already. Neither keeps the bytes. */
Model *lvq_model_from_file(Bytes file, bool checks_hash, LvqError *error);
Model *lvq_model_from_body(Bytes body, LvqError *error);
void lvq_model_free(Model *model);

/* A page fetches a model in parts. Each is a model file with the arrays whose names begin with one
 * word. The model starts without arrays, and tells `ask` the name of any that it lacks.
 * Unlike all other models, such a one changes, and so is for one thread. */
typedef void AskForArray(void *asker, const char *name);
void lvq_model_expect_parts(Model *model, AskForArray *ask, void *asker);
bool lvq_model_add_part(Model *model, Bytes file, LvqError *error);

bool lvq_model_has_setting(const Model *model, const char *name);

/* Return NULL if there is none whose name is these two joined by a dot. */
const Array *lvq_model_find(const Model *model, const char *prefix, const char *name);

/* The same, but it must be there with this type and shape, in which a length may be ANY. */
const Array *lvq_model_array(const Model *model, const char *prefix, const char *name,
                             ValueType type, int axes, const int *shape, LvqError *error);

#define SHAPE(...)                                                                                 \
    (int)(sizeof((int[]){__VA_ARGS__}) / sizeof(int)), (int[]) { __VA_ARGS__ }
