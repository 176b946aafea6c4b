/* The screen content coder of docs/format/screen.md. It takes images of up to three channels. */
#pragma once
#include "base/fields.h"
#include "picture/image.h"

/* Any bytes give some picture, so this fails only if memory has run out.
 *
 * `coded` is NULL, or has a flag for each pixel that is coded. The image then comes in as one that
 * both sides know, and that stands wherever nothing is coded. `holes` is NULL, or receives a flag
 * for each pixel through which another layer shows. */
bool lvq_read_screen(Bytes data, const Image *image, const uint8_t *coded, uint8_t *holes);

/* For the encoder. A colour is the channels of a pixel in one number. */
typedef uint64_t Colour;

/* What a lossy encoder aims at. Each array has an item for each pixel, in raster order. */
typedef struct {
    const Colour *sources;
    const float *weights;  /* of the squared error, in bits; infinite where the target is a must */
    const int32_t *firsts; /* the first pixel with the same surroundings in the source */
} Aims;

typedef struct {
    Colour *targets;       /* NULL when reading; otherwise it receives the colours as coded */
    const Aims *aims;      /* NULL if the targets are coded as they are */
    const Colour *known;   /* NULL, or a picture that both sides have */
    const uint8_t *wanted; /* with `known`: the pixels that are coded, and not taken from it */
    uint16_t *costs;       /* NULL, or zeros that receive the cost of each pixel */
} Traversal;

void lvq_pack_colours(const Image *image, Colour *colours);
/* The rows of the colours lie `pitch` apart. Holes become black. */
void lvq_unpack_colours(const Colour *colours, ptrdiff_t pitch, const Image *image);

/* Only the image's form counts. The caller frees the bytes, even if memory has run out. */
bool lvq_write_screen(const Image *form, bool has_holes, const Traversal *traversal, uint8_t **data,
                      size_t *size);
