/* The default scheme as a whole: its side information, and then the core. */
#pragma once
#include "lvq/mode.h"
#include "lvq/orientation.h"
#include "lvq/patch.h"
#include "lvq/step_map.h"

typedef struct {
    Modes *modes;
    bool is_visual; /* the option `tune` */
} Scheme;

/* What an encoder has chosen. A reader's is all zeros, unless it takes a census. */
typedef struct {
    const int32_t
        *source[MOST_PLANES]; /* in the orientation that follows, and if exact << EXACT_BITS */
    Orientation orientation;
    const WeightChange *changes;
    int change_count;
    OffsetMap steps;
    Tuning tuning;
    Census census;
    Observer observer;
} Choices;

/* Write or read the planes, and give them as decoded. */
bool lvq_code_planes(const Scheme *scheme, RangeCoder *coder, const PlanesJob *job,
                     const Choices *choices, SchemeMemory **memory, LvqError *error);
void lvq_scheme_memory_free(SchemeMemory *memory);

/* The scheme must outlive the reader. */
PlaneReader lvq_plane_reader(Scheme *scheme);
