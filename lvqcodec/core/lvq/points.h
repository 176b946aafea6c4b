/* The points of a sorted pass: one path through the trellis, and then short vectors. */
#pragma once
#include "workspace.h"

typedef struct {
    Path path;
    int vector_count; /* once they are coded, of those that are not the origin */
    int32_t size;
} Cuts;

static void cut_pass(const Job *job, const PassRoom *room, const int32_t *ends, Cuts *cuts) {
    const Codebook *codebook = &job->mode->codebook;
    cut_path(&codebook->trellis, ends, &cuts->path);
    cuts->vector_count = cut_vectors(codebook, ends, cuts->path.size, room->vectors);
    cuts->size = ends[0];
}

static void find_points(const Job *job, const PassRoom *room, const Cuts *cuts,
                        const int32_t *residuals) {
    if (job->mode->codebook.is_exact) {
        rank(room->vectors, cuts->vector_count, cuts->size, residuals, room->points);
        return;
    }
    search_path(job, &cuts->path, residuals, room->points, room->halves, room->decisions);
    quantise(job, room->vectors, cuts->vector_count, residuals, room->points);
}

static void code_points(const Job *job, const PassRoom *room, Cuts *cuts, int census_level) {
    double *bits = job->census.bits;
    ProductCode code = {
        job->coder,
        job->coder->direction != READING,
        &job->mode->codebook,
        room->points,
        room->halves,
        room->values,
        room->spare_values,
        job->census.symbols,
        bits ? bits + census_level * (TRELLIS + 1) * PARTS : NULL,
        bits ? coded_bits(job->coder) : 0,
    };
    code_path(&code, &cuts->path);
    cuts->vector_count = code_vectors(&code, room->vectors, cuts->vector_count);
}
