/* The kernels of the loop filter. */
#pragma once
#include "frame/loop_filter.h"
#include "simd/cpu.h"

typedef struct {
    /* Fill in the channels that exist of one row of inputs, which may lie beyond the frame. */
    void (*input_row)(const FilterInput *frame, int y, int16_t *row);
    /* Give the corrections of some rows. Returns false if memory has run out. */
    bool (*convolve)(const LoopFilter *filter, const FilterInput *frame, int top, int bottom,
                     int16_t *corrections);
    /* Add them to the frame's planes, with a strength for luma and one for chroma. */
    void (*correct)(const FilterInput *frame, const int16_t *corrections, const int *strengths);
} FilterKernels;

extern const FilterKernels lvq_filter_portable, lvq_filter_simd;
#define FILTER_KERNELS IN_BEST_BUILD(lvq_filter)
