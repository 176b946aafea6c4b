/* A mode is the part of a model that codes one kind of plane: pictures, residuals, or exactly. */
#pragma once
#include "base/pool.h"
#include "lvq/core.h"
#include "model/file.h"

typedef enum { PICTURE_MODE, RESIDUAL_MODE, LOSSLESS_MODE, MODE_COUNT } ModeName;

/* A model's modes, each of which is checked and laid out when first wanted. Threads may share it.
 */
typedef struct Modes Modes;

/* The model must outlive them. */
Modes *lvq_modes_new(const Model *model, LvqError *error);
void lvq_modes_free(Modes *modes);
const Model *lvq_modes_model(const Modes *modes);
const Mode *lvq_mode(Modes *modes, ModeName name, LvqError *error);
