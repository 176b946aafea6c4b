/* The decoder of screen content, as in docs/format/screen.md. */
#pragma once
#include "base/error.h"
#include "base/numbers.h"

typedef struct {
    Shape shape;
    int channels, maximum; /* up to three channels */
    uint16_t *samples;     /* a pixel's channels lie together */
    /* NULL, or a flag for each pixel that is coded. The samples then come in as a picture that
     * both sides know, and that stands wherever nothing is coded. */
    const uint8_t *coded;
    /* NULL, or a flag for each pixel, to be set where another layer shows through. */
    uint8_t *holes;
} ScreenPicture;

bool lvq_read_screen(const uint8_t *data, size_t size, const ScreenPicture *picture,
                     LvqError *error);
