/* Temporal candidates: what an earlier frame's motion, and the camera's, say about each cell. */
#pragma once
#include "motion/field.h"

/* Fill them in, from the field of a frame `gap` earlier or from NULL. */
void lvq_project(const Field *parent, int gap, const Field *field, Motion *temporal);
void lvq_add_global_motion(const Field *field, bool has_slopes, Motion *temporal);
