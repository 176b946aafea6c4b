/* The parts of lvqdec. Of the library they use only lvq.h. */
#pragma once
#include <stdbool.h>
#include <stdio.h>

#include "lvq.h"

/* Say what is wrong, take back any output, and exit with status 1. The format is printf's. */
_Noreturn void fail(const char *format, ...);
void warn(const char *message);
void *allocate(size_t size);

/* The file gets its name only once it is whole. */
FILE *open_output(const char *path, FILE *input);
void write_bytes(FILE *file, const void *bytes, size_t size);
void finish_output(FILE *file);
void abandon_output(void);

/* As PAM, or as PFM if it has floats. Pages simply follow each other. */
void write_picture(FILE *file, const LvqStream *stream, const LvqPlane *picture);
void write_y4m_header(FILE *file, const LvqInfo *info);
void write_y4m_frame(FILE *file, const LvqInfo *info, const LvqFrame *frame);

static inline size_t bytes_per_sample(const LvqInfo *info) { return info->maximum > 255 ? 2 : 1; }

static inline int sample_of(const LvqInfo *info, const LvqPlane *plane, size_t place) {
    return info->maximum > 255 ? ((const uint16_t *)plane->samples)[place]
                               : ((const uint8_t *)plane->samples)[place];
}
