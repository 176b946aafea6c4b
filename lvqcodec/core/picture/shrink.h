/* Reduced sizes, where a scheme cannot leave levels unread. */
#pragma once
#include "picture/image.h"

/* Halve each channel so many times, by the low band of the 9/7 wavelet. False if memory ran out. */
bool lvq_shrink(const Image *full, int levels, const Image *reduced);
