/* From samples as they are coded to those of the source file: RGB, its depth, and a reduced size.
 */
#pragma once
#include "picture/image.h"
#include "stream/header.h"

/* Copy samples unscaled into an image of the same shape and a maximum at least as high. */
void lvq_widen(const Image *coded, const Image *file);

/* Turn a clip's three planes into red, green and blue, as docs/format/rgb.md says. */
void lvq_planes_to_rgb(const Image *coded, ClipColour colour, const Image *rgb);
